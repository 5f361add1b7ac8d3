/**
 * What every format has in common: a {@link Source} is cut into {@link Piece}s, which give their
 * fields to a {@link RecordSink}.
 */
@NullMarked
package dev.stoa.formats.record;

import org.jspecify.annotations.NullMarked;
