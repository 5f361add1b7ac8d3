/**
 * Turns a query into steps, in two parts. {@link Planner} has Calcite parse it, resolve its names,
 * turn subqueries into joins and move filters down; that takes milliseconds, and {@link PlanCache}
 * keeps the outcome. {@link Compiler} then combines that plan with one statement's literals and
 * tables, and pushes what it can into the scans; that takes microseconds.
 *
 * <p>Calcite computes no value and converts none. It sees literals and functions as opaque calls,
 * whose types come from core.
 */
@NullMarked
package dev.stoa.sql.plan;

import org.jspecify.annotations.NullMarked;
