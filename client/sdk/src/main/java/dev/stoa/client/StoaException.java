package dev.stoa.client;

import org.jspecify.annotations.Nullable;

/** Anything that Stoa refuses or fails to do. The message names the cause and the next step. */
public class StoaException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Why an operation failed. Codes never change their meaning, and releases may add more. */
  public enum Code {
    /** See {@link InvalidRequestException}. */
    INVALID_REQUEST,
    /** See {@link InvalidValueException}. */
    INVALID_VALUE,
    /** See {@link TableNotFoundException}. */
    TABLE_NOT_FOUND,
    /** See {@link TableExistsException}. */
    TABLE_EXISTS,
    /** See {@link DuplicateKeyException}. */
    DUPLICATE_KEY,
    /** See {@link RowNotFoundException}. */
    ROW_NOT_FOUND,
    /** See {@link ConflictException}. */
    CONFLICT,
    /** See {@link SnapshotExpiredException}. */
    SNAPSHOT_EXPIRED,
    /** See {@link LimitExceededException}. */
    LIMIT_EXCEEDED,
    /** See {@link UnavailableException}. */
    UNAVAILABLE,
    /** See {@link OutcomeUnknownException}. */
    OUTCOME_UNKNOWN,
    /** The request is valid, but beyond this version. */
    UNSUPPORTED,
    /** A stored file is missing or fails its checks. The message names it. */
    CORRUPT_DATA,
    /** The load, batch or writer has ended, and takes no more rows. */
    ABORTED,
    /** The thread was interrupted, or the result or the client was closed. */
    CANCELLED,
    /** A fault in Stoa, or a code newer than this client. */
    INTERNAL,
    /** The cluster needs a login, or the user or the password is wrong. */
    UNAUTHENTICATED,
    /** The user lacks a right. The message names it. */
    PERMISSION_DENIED
  }

  private final Code code;

  StoaException(Code code, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.code = code;
  }

  /** Returns why the operation failed. */
  public final Code code() {
    return code;
  }
}
