/**
 * The statements, one class each. To add one, implement {@link Statement} with a static {@code
 * parse}, and name it in {@link Statements}.
 */
@NullMarked
package dev.stoa.sql.statement;

import org.jspecify.annotations.NullMarked;
