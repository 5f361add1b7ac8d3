package dev.stoa.node.write;

import dev.stoa.node.appendix.Transaction;

/** Ends the planning of a write that wants a row which a transaction has staged a change to. */
final class RowLocked extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final transient Transaction holder;

  RowLocked(Transaction holder) {
    super(null, null, false, false);
    this.holder = holder;
  }

  Transaction holder() {
    return holder;
  }
}
