package dev.stoa.client.internal;

import com.google.common.base.Throwables;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;

/**
 * Marks the CONFLICT of work that was prepared for columns other than those of the tablets that it
 * would reach. Nothing was applied, so the caller may prepare it again on {@link Connection#at}.
 */
public final class SchemaChange extends Exception {
  private static final long serialVersionUID = 1L;

  /** How often to prepare one piece of work. Each further time takes another change. */
  public static final int MAX_TRIES = 20;

  private SchemaChange() {
    super("The schema has changed", null, false, false);
  }

  static Failure failure(String table) {
    return Failure.causedBy(
        new SchemaChange(),
        ErrorCode.CONFLICT,
        "The columns of table '%s' changed meanwhile. Nothing was changed; try again.",
        table);
  }

  public static boolean caused(Throwable failure) {
    return Throwables.getCausalChain(failure).stream().anyMatch(SchemaChange.class::isInstance);
  }
}
