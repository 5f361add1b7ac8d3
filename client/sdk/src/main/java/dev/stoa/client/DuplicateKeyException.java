package dev.stoa.client;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Two rows would have had one primary key. Nothing was applied. */
public final class DuplicateKeyException extends StoaException {
  private static final long serialVersionUID = 1L;

  private final List<@Nullable Object> key;

  DuplicateKeyException(String message, List<@Nullable Object> key, Throwable cause) {
    super(Code.DUPLICATE_KEY, message, cause);
    this.key = key;
  }

  /** Returns the key's values in key order; none if the failure came from a SQL statement. */
  public List<@Nullable Object> key() {
    return key;
  }
}
