/**
 * Gives each tablet an owner, and keeps the owners in step with the catalog.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>A tablet gets a new owner, under a higher epoch, only after the old one has acknowledged
 *       closing it or has lost its registration.
 *   <li>ZooKeeper names an owner before the owner is told, and a route names it only after it has
 *       acknowledged.
 *   <li>No sync is built for a tablet between a hold and the outcome of its commit, because the
 *       later stamp would release the hold.
 *   <li>A new owner is told a time after every snapshot that a former one can have served.
 * </ol>
 *
 * <h2>Threads</h2>
 *
 * {@link Assignments} holds all state under its monitor, and does no I/O. The one thread of {@link
 * Reconciler} asks it what to do next, and does that. Start reading at {@link Placement}.
 */
@NullMarked
package dev.stoa.coordinator.assignment;

import org.jspecify.annotations.NullMarked;
