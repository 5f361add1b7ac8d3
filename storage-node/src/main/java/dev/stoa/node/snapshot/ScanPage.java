package dev.stoa.node.snapshot;

import dev.stoa.core.scan.PageGroup;
import dev.stoa.proto.api.OidSpan;

/**
 * Rows of a snapshot that a scan takes together. Each column is read when first asked for. One
 * thread.
 */
public interface ScanPage extends PageGroup {
  /**
   * Returns whether it may be large for its rows, so that a scan should finish it before it reads
   * the next.
   */
  boolean isSlice();

  /** Returns a span in which the scan can match no other rows than these. */
  OidSpan span();

  long[] oids();

  /** Returns a new mask of the rows that exist. */
  long[] liveRows();

  /** Says whether its stored columns are worth reading ahead. */
  void setWanted(boolean wanted);
}
