/**
 * Arranges chunks by the value ranges that scans ask for, after Ivanova, Kersten and Nes.
 *
 * <p>A {@link Segment} has the values of one chunk that lie in a range, with their positions. A
 * chunk's segments form a {@link ReplicaTree}, whose root is the chunk itself, and the {@link
 * SegmentIndex} has a node's trees. For each stripe of a scan, the {@link SegmentOptimizer} chooses
 * between segments and pages, and offers the scan's ranges for a {@link Reorganisation}. What that
 * cannot do at little cost is left to the {@link Organiser}.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>Segments belong to a chunk, and know nothing of tablets, dead rows or appendixes. A chunk
 *       never changes, so they never go stale, and whoever shares the chunk shares them.
 *   <li>A segment's children are disjoint, ascend, and fill its range. A virtual segment has none.
 *   <li>Segments only propose rows. The scan applies its whole filter to them.
 *   <li>No failure here fails a scan, which then reads pages.
 * </ol>
 *
 * <h2>Threads</h2>
 *
 * Trees are immutable, so scans take no lock and never wait for a reorganisation.
 */
@NullMarked
package dev.stoa.node.segments;

import org.jspecify.annotations.NullMarked;
