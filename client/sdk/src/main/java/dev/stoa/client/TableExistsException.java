package dev.stoa.client;

import org.jspecify.annotations.Nullable;

/** Another table has the name. Nothing was applied. */
public final class TableExistsException extends StoaException {
  private static final long serialVersionUID = 1L;

  TableExistsException(String message, @Nullable Throwable cause) {
    super(Code.TABLE_EXISTS, message, cause);
  }
}
