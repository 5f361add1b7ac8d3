/**
 * Trojan Columns: a column store inside a row database, after Jindal, Schuhknecht, Dittrich,
 * Khachatryan and Bunte. Start at {@link dev.stoa.trojan.Trojan}. Only this package is public API.
 */
@NullMarked
package dev.stoa.trojan;

import org.jspecify.annotations.NullMarked;
