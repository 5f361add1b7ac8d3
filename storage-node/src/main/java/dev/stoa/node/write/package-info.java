/**
 * AOC updates: turns inserts, upserts, updates and deletes into appendix records.
 *
 * <p>A write to one tablet is one record. A larger or wider one is a transaction: its parts are
 * staged in each tablet's appendix, where they lock their rows, and {@link
 * dev.stoa.node.write.TwoPhaseCommit} gives them one outcome.
 *
 * <p>Every answer, a refusal too, is given only once the records on which it rests are durable.
 */
@NullMarked
package dev.stoa.node.write;

import org.jspecify.annotations.NullMarked;
