package dev.stoa.sql.execution;

import dev.stoa.core.scan.ScanSpec;

/** Rows on which a scan can run: a table, in its nodes, or another step's result, here. */
public interface Source {
  Step compute(ScanSpec spec);
}
