/**
 * Folds appendix files into a tablet's body, and restores earlier content in the same way.
 *
 * <p>A task fixes its {@code Inputs}, passes the stripes through {@code Folding}, {@code Joining}
 * and {@code Repacking}, and writes a manifest. Nothing changes until the leader commits that, so a
 * task that fails leaves only files that nothing points to.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>A row keeps its oid, so writes made during a task apply to its result as they stand.
 *   <li>Stripes are disjoint ranges of oids, and none covers a row that a later file inserts.
 *   <li>A file is cleaned only once it is closed, and the outcomes of its parts are durable.
 * </ol>
 *
 * <p>The thresholds are in {@code docs/cleaning.md}. Start reading at {@link
 * dev.stoa.node.cleaning.Cleaner}.
 */
@NullMarked
package dev.stoa.node.cleaning;

import org.jspecify.annotations.NullMarked;
