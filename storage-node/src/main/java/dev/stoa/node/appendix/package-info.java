/**
 * A tablet's appendix: the changes since its body was written, which are also its write-ahead log.
 *
 * <p>The appendix is a queue of files. Each file has its own OB-trees, whose leaves hold offsets
 * into it, so cleaning frees a file and its index together, and a past snapshot loads old files in
 * the same way as recovery does.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>Appending and replaying index a record by the same code, from the same bytes.
 *   <li>Changes to one row stand in the queue in commit order, because a row with a staged change
 *       is locked. So of two visible entries, the later in the queue wins.
 *   <li>Files become durable in queue order, and a file is closed before the next is created.
 *   <li>After an I/O error nothing more is written; the tablet recovers as a new owner would.
 * </ol>
 *
 * <p>Byte layouts are in {@code docs/format.md}. Start reading at {@link
 * dev.stoa.node.appendix.Appendix} for writes and {@link dev.stoa.node.appendix.AppendixView} for
 * reads.
 */
@NullMarked
package dev.stoa.node.appendix;

import org.jspecify.annotations.NullMarked;
