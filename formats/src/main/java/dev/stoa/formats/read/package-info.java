/**
 * Reads files as the rows of one table: in parallel, and in bounded memory. Start reading at {@link
 * TableInput}.
 *
 * <p>One thread cuts each file into pieces of whole records. Workers give their fields to a {@link
 * Collector}, which gathers {@link Findings} and builds vectors. Results and failures are taken in
 * file order, so sorted keys stay sorted and the first fault is the one reported.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>Neither the rows nor the inferred types depend on where the input is cut.
 *   <li>An inferred type holds every value of the input exactly.
 *   <li>A pass under a guessed {@link Plan} ends well only if the whole input calls for that plan.
 * </ol>
 */
@NullMarked
package dev.stoa.formats.read;

import org.jspecify.annotations.NullMarked;
