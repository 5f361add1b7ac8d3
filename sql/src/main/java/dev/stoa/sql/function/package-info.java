/**
 * SQL's scalar operators and functions, listed in {@link Functions}. Each is defined once, as a way
 * to build a core expression from its arguments, and that definition gives Calcite its type too.
 */
@NullMarked
package dev.stoa.sql.function;

import org.jspecify.annotations.NullMarked;
