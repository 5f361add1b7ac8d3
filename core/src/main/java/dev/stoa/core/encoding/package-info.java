/**
 * Turns vectors into pages and back.
 *
 * <p>Every type comes down to integer streams: null flags, dictionary codes, string lengths and
 * scaled doubles are all written by {@link dev.stoa.core.encoding.IntegerStream}, whose encodings
 * may nest. Decoders expect bytes that have passed their checksum, and throw an unchecked exception
 * on any that are malformed. Byte layouts are in {@code docs/format.md}. Start reading at {@link
 * dev.stoa.core.encoding.PageEncoder}.
 */
@NullMarked
package dev.stoa.core.encoding;

import org.jspecify.annotations.NullMarked;
