/**
 * Typed scalar expressions over the columns of one table. {@link
 * dev.stoa.core.expression.Expressions} builds them, and {@code Signatures} has the typing rules.
 */
@NullMarked
package dev.stoa.core.expression;

import org.jspecify.annotations.NullMarked;
