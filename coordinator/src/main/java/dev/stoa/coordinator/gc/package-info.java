/**
 * Deletes the files that nothing can reach. Nothing else in Stoa deletes one.
 *
 * <p>No step relies on a file's age. A collection goes in this order, and {@link GarbageCollector}
 * is the place to start reading:
 *
 * <ol>
 *   <li>{@link Retention} commits how far back each table can be read, and waits for the owners to
 *       hear. From then on they refuse older snapshots, so any read of one has its pin by now.
 *   <li>The files are listed. Only these can be deleted, so later work needs no protection.
 *   <li>{@link Roots} are read. A file passes from a job or a registration to the catalog, never
 *       the other way, so the catalog is read last and a file on its way is seen at least once.
 *   <li>The fence is verified. A file that is garbage now is garbage for every later leader, so it
 *       does not matter who leads while it is being deleted.
 *   <li>{@link Marker} follows the roots. If it cannot read a manifest, nothing is deleted.
 *   <li>What was listed and not marked is deleted.
 * </ol>
 */
@NullMarked
package dev.stoa.coordinator.gc;

import org.jspecify.annotations.NullMarked;
