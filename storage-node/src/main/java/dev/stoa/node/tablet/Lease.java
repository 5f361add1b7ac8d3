package dev.stoa.node.tablet;

/** A node's right to serve. Its methods fail with STALE_ROUTE. */
public interface Lease {
  /** Fails if the node's tablets may have another owner. */
  void checkServing();

  /** Fails for a message that is addressed to an earlier registration of the node. */
  void checkIncarnation(long incarnation);

  /**
   * Returns once no later owner of the node's tablets can commit at or below a snapshot. May block.
   */
  void cover(long snapshot);
}
