package dev.stoa.node.segments;

/** What becomes of the pieces of a segment that a scan did not ask for. */
public enum Strategy {
  /** They are materialised too, and together replace the segment: Algorithm 1. */
  SEGMENTATION,
  /** They stay virtual until a scan asks for them: Algorithms 2 to 5. */
  REPLICATION
}
