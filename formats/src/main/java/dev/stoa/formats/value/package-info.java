/**
 * How values are spelled, and which type and {@link Notation} the {@link Evidence} of a column
 * calls for.
 */
@NullMarked
package dev.stoa.formats.value;

import org.jspecify.annotations.NullMarked;
