/**
 * The Java client of Stoa. Start at {@link dev.stoa.client.StoaClient}.
 *
 * <h2>Values</h2>
 *
 * <table>
 *   <caption>The Java class of each type</caption>
 *   <tr><th>Type<th>Read as<th>Also accepted, if it fits exactly
 *   <tr><td>BOOLEAN<td>{@code Boolean}<td>
 *   <tr><td>INT<td>{@code Integer}<td>any whole number or {@code BigDecimal}
 *   <tr><td>BIGINT<td>{@code Long}<td>any whole number or {@code BigDecimal}
 *   <tr><td>DECIMAL<td>{@code BigDecimal}<td>any whole number
 *   <tr><td>DOUBLE<td>{@code Double}<td>{@code Float}, {@code Integer}
 *   <tr><td>VARCHAR<td>{@code String}<td>
 *   <tr><td>VARBINARY<td>{@code byte[]}<td>
 *   <tr><td>DATE<td>{@code LocalDate}<td>
 *   <tr><td>TIMESTAMP<td>{@code LocalDateTime}<td>
 * </table>
 *
 * <p>NULL is {@code null}. No value is ever rounded or cut. Names match without regard to case.
 *
 * <h2>Failures</h2>
 *
 * Every failure is an unchecked {@link dev.stoa.client.StoaException}. Interrupting a thread
 * cancels the call that it waits for.
 */
@NullMarked
package dev.stoa.client;

import org.jspecify.annotations.NullMarked;
