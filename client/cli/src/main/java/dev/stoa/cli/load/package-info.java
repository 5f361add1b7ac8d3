/**
 * Loads files into a table: in parallel, in bounded memory, and all or nothing. Start reading at
 * {@link Loader}.
 *
 * <p>One thread cuts each {@link InputFile} into pieces of whole records. Workers parse the pieces
 * and hand each field to a {@link FieldSink}, which infers types or builds vectors. Their results
 * and failures are taken in file order, so sorted keys stay sorted and the first fault is the one
 * reported. Only the classes named {@code Csv...} know the syntax of a file.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>Neither the rows nor the inferred types depend on where the input is cut.
 *   <li>An inferred type holds every value of the input exactly.
 * </ol>
 */
@NullMarked
package dev.stoa.cli.load;

import org.jspecify.annotations.NullMarked;
