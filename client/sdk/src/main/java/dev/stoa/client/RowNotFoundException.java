package dev.stoa.client;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** An update or a delete names a key that the table lacks. Nothing was applied. */
public final class RowNotFoundException extends StoaException {
  private static final long serialVersionUID = 1L;

  private final List<@Nullable Object> key;

  RowNotFoundException(String message, List<@Nullable Object> key, Throwable cause) {
    super(Code.ROW_NOT_FOUND, message, cause);
    this.key = key;
  }

  /** Returns the key's values in key order. */
  public List<@Nullable Object> key() {
    return key;
  }
}
