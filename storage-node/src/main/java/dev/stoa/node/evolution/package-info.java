/**
 * Runs the steps of evolutions: work on dictionary codes, packed integers and bitmaps that turns
 * the stripes of some tables into the stripes of others, and touches no column that does not
 * change.
 *
 * <p>{@link Evolver} hands each step to the class of its kind, as a {@link RunningStep}. A step
 * reads {@link Source}s, which are tablets frozen for the round, and writes the first manifests of
 * tablets that do not exist yet. Nothing here changes what a reader sees: only the leader's commit
 * does.
 *
 * <h2>Rounds</h2>
 *
 * A later round sees the same chunks with more dead rows, and a few small new stripes. Steps keep
 * their results in the {@link Attempt}, by {@link Stripes#content}, or follow a {@link Difference}.
 * What they keep is soft: if it is lost, the leader begins another attempt.
 */
@NullMarked
package dev.stoa.node.evolution;

import org.jspecify.annotations.NullMarked;
