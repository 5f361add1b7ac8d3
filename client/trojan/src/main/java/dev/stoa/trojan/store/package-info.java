/**
 * A table's segments and recorded changes: how they are written, folded together and scanned. A
 * segment is a stripe of Stoa's, each of whose chunks lies in a blob. Internal.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>At any snapshot at which the signature holds, the table's rows are the segments' rows plus
 *       the sum of the signed rows in its changes.
 *   <li>A blob never changes. A refresh writes new segments, and deletes the old ones and the
 *       changes that it took in, in one transaction.
 *   <li>A blob carries a random id, so one that has been replaced cannot be mistaken for it.
 * </ol>
 */
@NullMarked
package dev.stoa.trojan.store;

import org.jspecify.annotations.NullMarked;
