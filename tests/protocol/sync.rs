//! Shuttle's primitives, with the interface of `parking_lot`.

pub use shuttle::sync::atomic::{AtomicBool, AtomicIsize, AtomicU32, AtomicUsize, fence};
pub use shuttle::thread::yield_now as spin_loop;

pub const SEARCHES: u32 = 2;
pub const SPINS: u32 = 2;

pub fn pause() {
    shuttle::thread::yield_now();
}

pub struct Mutex<T>(shuttle::sync::Mutex<T>);
pub struct MutexGuard<'a, T>(Option<shuttle::sync::MutexGuard<'a, T>>);
pub struct Condvar(shuttle::sync::Condvar);

impl<T> Mutex<T> {
    pub fn new(value: T) -> Self {
        Mutex(shuttle::sync::Mutex::new(value))
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        MutexGuard(self.0.lock().ok())
    }
}

impl<T> std::ops::Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().unwrap()
    }
}

impl<T> std::ops::DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().unwrap()
    }
}

impl Condvar {
    pub fn new() -> Self {
        Condvar(shuttle::sync::Condvar::new())
    }

    pub fn wait<T>(&self, guard: &mut MutexGuard<'_, T>) {
        guard.0 = self.0.wait(guard.0.take().unwrap()).ok();
    }

    pub fn notify_all(&self) {
        self.0.notify_all();
    }
}
