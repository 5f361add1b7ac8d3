package dev.stoa.client;

import org.jspecify.annotations.Nullable;

/** The cluster cannot serve the request now. Nothing was applied, so it is safe to repeat. */
public final class UnavailableException extends StoaException {
  private static final long serialVersionUID = 1L;

  UnavailableException(String message, @Nullable Throwable cause) {
    super(Code.UNAVAILABLE, message, cause);
  }
}
