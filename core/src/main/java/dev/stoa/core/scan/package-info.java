/**
 * Runs a {@link dev.stoa.core.scan.ScanSpec} in two halves: workers turn pages into partial
 * results, in parallel and on any node, and one merger turns those into the answer.
 */
@NullMarked
package dev.stoa.core.scan;

import org.jspecify.annotations.NullMarked;
