package dev.stoa.node.appendix;

import dev.stoa.core.key.KeyHash;

/**
 * A Bloom filter of one word an oid. Most rows have no entry in a tree, and this spares them the
 * descent. Bits are only ever set, so it may be read without a lock while more are added.
 */
final class OidFilter {
  private static final int OIDS_PER_WORD = 8;

  private final long[] words;

  /** Takes a power of two. */
  OidFilter(int words) {
    this.words = new long[words];
  }

  int capacity() {
    return words.length * OIDS_PER_WORD;
  }

  /** Returns an empty filter of twice the capacity. */
  OidFilter doubled() {
    return new OidFilter(2 * words.length);
  }

  void add(long oid) {
    long hash = KeyHash.mix(oid);
    words[word(hash)] |= bits(hash);
  }

  boolean mayContain(long oid) {
    long hash = KeyHash.mix(oid);
    return (~words[word(hash)] & bits(hash)) == 0;
  }

  long heapBytes() {
    return (long) Long.BYTES * words.length;
  }

  private int word(long hash) {
    return (int) (hash >>> Integer.SIZE) & (words.length - 1);
  }

  private static long bits(long hash) {
    return 1L << hash | 1L << (hash >>> 6) | 1L << (hash >>> 12) | 1L << (hash >>> 18);
  }
}
