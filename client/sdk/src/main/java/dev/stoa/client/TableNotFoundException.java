package dev.stoa.client;

import org.jspecify.annotations.Nullable;

/** No table has the name, or the table was dropped after it was opened. */
public final class TableNotFoundException extends StoaException {
  private static final long serialVersionUID = 1L;

  TableNotFoundException(String message, @Nullable Throwable cause) {
    super(Code.TABLE_NOT_FOUND, message, cause);
  }
}
