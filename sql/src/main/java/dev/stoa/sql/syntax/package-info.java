/**
 * SQL as text. {@link Tokens} splits a statement and checks its limits; Stoa's own statements are
 * parsed straight from it. {@link QueryText} takes the literals out of a query and spells the rest
 * for Calcite's parser. {@link SqlText} goes the other way, from names and expressions to SQL.
 */
@NullMarked
package dev.stoa.sql.syntax;

import org.jspecify.annotations.NullMarked;
