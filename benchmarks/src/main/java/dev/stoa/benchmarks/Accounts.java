package dev.stoa.benchmarks;

import dev.stoa.core.key.KeyHash;

/**
 * One system's copy of a table for work by key: {@code (id BIGINT PRIMARY KEY, balance BIGINT,
 * branch INT, owner VARCHAR)}, with the ids from zero.
 */
interface Accounts {
  int ROWS_AT_SCALE_ONE = 1_000_000;
  int TABLETS = 4;

  /** Sets one cell, and returns once the system has acknowledged that. */
  void update(long id, long balance) throws Exception;

  /** Returns the number of rows, and the sum of their {@link #fingerprint}s. */
  Answer checksum() throws Exception;

  static int branch(long id) {
    return (int) (id % 1000);
  }

  static String owner(long id) {
    return "Customer#" + id;
  }

  static long fingerprint(long id, long balance) {
    return KeyHash.mix(KeyHash.mix(id) + balance);
  }
}
