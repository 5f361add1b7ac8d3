package dev.stoa.core.stripe;

import dev.stoa.core.key.KeyHash;

/**
 * The arithmetic of a split-block Bloom filter. A key sets one bit in each of the eight 32-bit
 * lanes of one bucket, so a test reads one page. About one absent key in eighty passes.
 */
final class BloomFilter {
  static final int WORDS_PER_BUCKET = 4;

  private static final int BITS_PER_KEY = 10;
  private static final int[] SALTS = {
    0x47B6137B, 0x44974D91, 0x8824AD5B, 0xA2B7289D, 0x705495C7, 0x2DF1424B, 0x9EFC4947, 0x5C6BFB31
  };

  private BloomFilter() {}

  static int bucketsFor(int keys) {
    return (int) ((long) keys * BITS_PER_KEY / (WORDS_PER_BUCKET * Long.SIZE)) + 1;
  }

  /** Mixes a key's hash once more, because the keys of one tablet share its top bits. */
  static long scatter(long keyHash) {
    return KeyHash.mix(keyHash);
  }

  static int firstWord(long scattered, int buckets) {
    return WORDS_PER_BUCKET * (int) (((scattered >>> Integer.SIZE) * buckets) >>> Integer.SIZE);
  }

  /** Returns the two bits that a key sets in one word of its bucket. */
  static long mask(long scattered, int word) {
    int seed = (int) scattered;
    return (1L << ((seed * SALTS[2 * word]) >>> 27))
        | (1L << (Integer.SIZE + ((seed * SALTS[2 * word + 1]) >>> 27)));
  }
}
