package dev.stoa.node.load;

import dev.stoa.core.key.KeyHash;

/**
 * A set of key hashes in fixed memory, at about five bytes each. It may claim to have a hash that
 * it was never given, about once in a billion, so a match is only a reason to compare real keys.
 */
final class Fingerprints {
  private static final int MAX_SLOTS = 1 << 28;

  /** Open addressing; zero marks a free slot. */
  private final int[] slots;

  private int room;

  Fingerprints(long keys) {
    this.slots = new int[(int) Math.min(MAX_SLOTS, keys * 4 / 3 + 64)];
    this.room = slots.length - slots.length / 8;
  }

  /** Returns for how many keys a set can be made within this much memory. */
  static long capacity(long bytes) {
    return Math.max(1, Math.min(MAX_SLOTS, bytes / Integer.BYTES) * 3 / 4);
  }

  /** Returns false if the set may have had the hash already, or is too full to take it. */
  boolean add(long hash) {
    long mixed = KeyHash.mix(hash);
    int slot = probe(mixed);
    if (slots[slot] != 0 || room == 0) {
      return false;
    }
    slots[slot] = fingerprint(mixed);
    room--;
    return true;
  }

  boolean mayContain(long hash) {
    return slots[probe(KeyHash.mix(hash))] != 0;
  }

  private int probe(long mixed) {
    int fingerprint = fingerprint(mixed);
    int slot = (int) (((mixed >>> Integer.SIZE) * slots.length) >>> Integer.SIZE);
    while (slots[slot] != 0 && slots[slot] != fingerprint) {
      slot = slot + 1 == slots.length ? 0 : slot + 1;
    }
    return slot;
  }

  private static int fingerprint(long mixed) {
    return (int) mixed == 0 ? 1 : (int) mixed;
  }
}
