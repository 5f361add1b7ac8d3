/**
 * Replaces tablets by others that share their chunks: splits, and restores across them.
 *
 * <p>A tablet's hash range and schema never change. One catalog commit retires some tablets and
 * gives birth to others, and a snapshot reads the tablets that lived at its time.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>A tablet is retired only while its writes are held and it has no open transaction, so its
 *       successors have every acknowledged write and remember every request.
 *   <li>No load is open in a table while its tablets change.
 *   <li>Holds live only in the nodes' memory and end with any later sync. So if the leader dies,
 *       the next one's first sync tells the owners how it ended.
 * </ol>
 *
 * <p>Start reading at {@link Successions}.
 */
@NullMarked
package dev.stoa.coordinator.succession;

import org.jspecify.annotations.NullMarked;
