package dev.stoa.client;

import dev.stoa.client.internal.BadRowException;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.wire.BatchWire;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Turns internal failures into the public exceptions, at the edge of the API. */
final class Errors {
  private Errors() {}

  static <R extends @Nullable Object> R call(Supplier<R> action) {
    return call(List::of, action);
  }

  static <R extends @Nullable Object> R call(
      Supplier<List<DataType>> keyTypes, Supplier<R> action) {
    try {
      return action.get();
    } catch (Failure failure) {
      throw translate(failure, keyTypes.get());
    } catch (BadRowException e) {
      throw translate(e.asFailure("Column"), List.of());
    }
  }

  static void run(Runnable action) {
    try {
      action.run();
    } catch (Failure failure) {
      throw translate(failure, List.of());
    }
  }

  static InvalidRequestException invalidRequest(String message) {
    return new InvalidRequestException(message, null);
  }

  /** Takes the types of the table's key, if the caller knows them, to read the key that failed. */
  static StoaException translate(Failure failure, List<DataType> keyTypes) {
    String message = failure.getMessage();
    return switch (failure.code()) {
      case INVALID_REQUEST -> new InvalidRequestException(message, failure);
      case INVALID_VALUE -> new InvalidValueException(message, failure);
      case TABLE_NOT_FOUND -> new TableNotFoundException(message, failure);
      case TABLE_EXISTS -> new TableExistsException(message, failure);
      case DUPLICATE_KEY -> new DuplicateKeyException(message, key(failure, keyTypes), failure);
      case LIMIT_EXCEEDED -> new LimitExceededException(message, failure);
      case UNAVAILABLE, NOT_LEADER, STALE_ROUTE -> new UnavailableException(message, failure);
      case OUTCOME_UNKNOWN -> new OutcomeUnknownException(message, failure);
      case CONFLICT -> new ConflictException(message, failure);
      case ROW_NOT_FOUND -> new RowNotFoundException(message, key(failure, keyTypes), failure);
      case SNAPSHOT_EXPIRED -> new SnapshotExpiredException(message, failure);
      case UNSUPPORTED -> new StoaException(StoaException.Code.UNSUPPORTED, message, failure);
      case CORRUPT_DATA -> new StoaException(StoaException.Code.CORRUPT_DATA, message, failure);
      case ABORTED -> new StoaException(StoaException.Code.ABORTED, message, failure);
      case CANCELLED -> new StoaException(StoaException.Code.CANCELLED, message, failure);
      case UNAUTHENTICATED ->
          new StoaException(StoaException.Code.UNAUTHENTICATED, message, failure);
      case PERMISSION_DENIED ->
          new StoaException(StoaException.Code.PERMISSION_DENIED, message, failure);
      case INTERNAL, UNRECOGNIZED ->
          new StoaException(StoaException.Code.INTERNAL, message, failure);
    };
  }

  private static List<@Nullable Object> key(Failure failure, List<DataType> types) {
    return types.isEmpty() || !failure.detail().hasKey()
        ? Collections.<@Nullable Object>emptyList()
        : Row.values(types, BatchWire.read(failure.detail().getKey(), types), 0);
  }
}
