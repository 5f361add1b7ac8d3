package dev.stoa.node.tablet;

/** A node's right to serve. Both methods fail with STALE_ROUTE. */
public interface Lease {
  /** Fails if the node's tablets may have another owner. */
  void checkServing();

  /** Fails for a message that is addressed to an earlier registration of the node. */
  void checkIncarnation(long incarnation);
}
