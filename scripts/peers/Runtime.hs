{-# LANGUAGE BangPatterns #-}

-- What every translated term is compiled with: lazy higher-order abstract syntax, and a read-back
-- that streams binary lambda calculus through one buffer and builds no syntax tree.
-- The translator appends the definition of `term`.
module Main (main) where

import Data.Word (Word8)
import Foreign (Ptr, mallocBytes, pokeByteOff)
import GHC.Exts (noinline)
import System.IO (hPutBuf, stdout)

-- A function, the variable of a de Bruijn level, or a rigid application.
data V = L (V -> V) | N !Int | A !V V

infixl 9 %

(%) :: V -> V -> V
f % x = case f of
  L body -> body x
  rigid -> A rigid x
{-# INLINE (%) #-}

main :: IO ()
main = do
  buffer <- mallocBytes (capacity + 2) :: IO (Ptr Word8)
  let -- Each of these takes the number of bytes in the buffer, and gives the new number.
      pair :: Word8 -> Word8 -> Int -> IO Int
      pair a b !at = pokeByteOff buffer at a >> pokeByteOff buffer (at + 1) b >> flush (at + 2)
      flush :: Int -> IO Int
      flush !at
        | at < capacity = pure at
        | otherwise = hPutBuf stdout buffer at >> pure 0
      index :: Int -> Int -> IO Int
      index 0 !at = pair one zero at
      index n !at = pokeByteOff buffer at one >> flush (at + 1) >>= index (n - 1)
      quote :: Int -> V -> Int -> IO Int
      quote !depth value !at = case value of
        L body -> pair zero zero at >>= quote (depth + 1) (body (N depth))
        N level -> index (depth - 1 - level) at
        A f x -> pair zero one at >>= quote depth f >>= quote depth x
  quote 0 term 0 >>= hPutBuf stdout buffer
  putStrLn ""
  where
    capacity = 65536
    zero = 48
    one = 49

term :: V
