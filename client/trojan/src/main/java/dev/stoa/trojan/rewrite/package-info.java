/**
 * Splits a query between Trojan Columns and their host. Internal.
 *
 * <p>Calcite parses the text. A part is pushed down only if {@link
 * dev.stoa.trojan.rewrite.Translator} knows that the host computes the same, and is then cut out of
 * the text, so that all the rest reaches the host as the user wrote it. Whatever is in doubt throws
 * {@link dev.stoa.trojan.host.Unsuited}, and the query goes to the row table.
 */
@NullMarked
package dev.stoa.trojan.rewrite;

import org.jspecify.annotations.NullMarked;
