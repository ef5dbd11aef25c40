//! The values that flags take: counts, sizes and times, each of which may be `none`.

use std::time::Duration;

/// A limit, or `none`. Clap gives a plain `Option` another meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit<T>(pub Option<T>);

fn limit<T>(text: &str, parse: impl Fn(&str) -> Option<T>, want: &str) -> Result<Limit<T>, String> {
    if text.eq_ignore_ascii_case("none") {
        return Ok(Limit(None));
    }
    let value = parse(text).ok_or_else(|| format!("expected {want}, or `none`"))?;
    Ok(Limit(Some(value)))
}

/// `1000000`, `1_000_000`, `1e6` or `none`.
pub fn count(text: &str) -> Result<Limit<u64>, String> {
    let parse = |text: &str| {
        let text = text.replace('_', "");
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        digits.parse::<u64>().ok()?.checked_mul(10u64.checked_pow(exponent.parse().ok()?)?)
    };
    limit(text, parse, "a whole number below 2^64, as in 5000 or 1e9")
}

/// Bytes, as in `4096`, `512M`, `1.5GiB` or `none`. Units are powers of 1024.
pub fn bytes(text: &str) -> Result<Limit<u64>, String> {
    let parse = |text: &str| {
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let shift = match unit.to_ascii_uppercase().as_str() {
            "" | "B" => 0,
            "K" | "KB" | "KIB" => 10,
            "M" | "MB" | "MIB" => 20,
            "G" | "GB" | "GIB" => 30,
            "T" | "TB" | "TIB" => 40,
            _ => return None,
        };
        let bytes = number.trim_end().parse::<f64>().ok()? * (1u64 << shift) as f64;
        (0.0..u64::MAX as f64).contains(&bytes).then_some(bytes as u64)
    };
    limit(text, parse, "a size, as in 512M or 2G")
}

/// Seconds, as in `30`, `0.5` or `none`.
pub fn seconds(text: &str) -> Result<Limit<Duration>, String> {
    let parse = |text: &str| {
        let number = text.strip_suffix('s').unwrap_or(text);
        Duration::try_from_secs_f64(number.parse().ok()?).ok()
    };
    limit(text, parse, "seconds, as in 30 or 0.5")
}

/// A number of workers.
pub fn threads(text: &str) -> Result<usize, String> {
    const MOST: usize = 4096;
    let count = text.parse().ok().filter(|count| (0..=MOST).contains(count));
    count.ok_or_else(|| format!("expected a number from 1 to {MOST}, or 0 for all cores"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts() {
        assert_eq!(count("1_000"), Ok(Limit(Some(1000))));
        assert_eq!(count("2e9"), Ok(Limit(Some(2_000_000_000))));
        assert_eq!(count("18446744073709551615"), Ok(Limit(Some(u64::MAX))));
        assert_eq!(count("none"), Ok(Limit(None)));
        for bad in ["", "-1", "1.5", "1e20", "18446744073709551616", "e3", "ten"] {
            assert!(count(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn sizes() {
        assert_eq!(bytes("512M"), Ok(Limit(Some(512 << 20))));
        assert_eq!(bytes("1.5GiB"), Ok(Limit(Some(3 << 29))));
        assert_eq!(bytes("100"), Ok(Limit(Some(100))));
        for bad in ["", "M", "-1K", "1X", "inf", "NaN", "99999999T", "1é"] {
            assert!(bytes(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn times() {
        assert_eq!(seconds("0.25"), Ok(Limit(Some(Duration::from_millis(250)))));
        assert_eq!(seconds("2s"), Ok(Limit(Some(Duration::from_secs(2)))));
        for bad in ["", "-1", "inf", "NaN", "5ms"] {
            assert!(seconds(bad).is_err(), "{bad}");
        }
    }
}
