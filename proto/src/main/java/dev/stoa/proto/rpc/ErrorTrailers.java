package dev.stoa.proto.rpc;

import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.protobuf.ProtoUtils;

/** Carries an {@link ErrorDetail} through a failed call. */
public final class ErrorTrailers {
  private static final int MAX_MESSAGE_CHARS = 2000;
  private static final Metadata.Key<ErrorDetail> KEY =
      Metadata.Key.of(
          "stoa-error-bin", ProtoUtils.metadataMarshaller(ErrorDetail.getDefaultInstance()));

  private ErrorTrailers() {}

  /** Returns the exception with which a server fails a call. */
  public static StatusRuntimeException toStatus(ErrorDetail detail) {
    String message = detail.getMessage();
    if (message.length() > MAX_MESSAGE_CHARS) {
      message = message.substring(0, MAX_MESSAGE_CHARS) + "...";
    }
    Metadata trailers = new Metadata();
    trailers.put(KEY, detail.toBuilder().setMessage(message).build());
    return status(detail.getCode()).withDescription(message).asRuntimeException(trailers);
  }

  /** Returns whether the server itself failed the call, as opposed to the transport. */
  public static boolean isFromServer(Throwable error) {
    Metadata trailers = Status.trailersFromThrowable(error);
    return trailers != null && trailers.containsKey(KEY);
  }

  /** Returns what the server at {@code address} reported, or else what the transport did. */
  public static ErrorDetail fromStatus(Throwable error, String address) {
    Metadata trailers = Status.trailersFromThrowable(error);
    ErrorDetail sent = trailers == null ? null : trailers.get(KEY);
    if (sent != null) {
      return sent;
    }
    Status status = Status.fromThrowable(error);
    ErrorCode code =
        switch (status.getCode()) {
          case UNAVAILABLE, DEADLINE_EXCEEDED -> ErrorCode.UNAVAILABLE;
          case CANCELLED -> ErrorCode.CANCELLED;
          case RESOURCE_EXHAUSTED -> ErrorCode.LIMIT_EXCEEDED;
          case UNIMPLEMENTED -> ErrorCode.UNSUPPORTED;
          default -> isBrokenConnection(status) ? ErrorCode.UNAVAILABLE : ErrorCode.INTERNAL;
        };
    Throwable cause = status.getCause();
    String reason =
        cause == null || cause.getMessage() == null ? status.getDescription() : cause.getMessage();
    return ErrorDetail.newBuilder()
        .setCode(code)
        .setMessage(
            "The call to %s failed: %s"
                .formatted(address, reason == null ? status.getCode() : reason))
        .build();
  }

  /**
   * A connection that ends at an awkward moment shows as UNKNOWN or INTERNAL, with a checked
   * exception of the transport's or with a reset stream. Unchecked causes are faults in Stoa.
   */
  private static boolean isBrokenConnection(Status status) {
    Throwable cause = status.getCause();
    return cause == null
        ? status.getCode() == Status.Code.INTERNAL
        : !(cause instanceof RuntimeException || cause instanceof Error);
  }

  private static Status status(ErrorCode code) {
    return switch (code) {
      case INVALID_REQUEST, INVALID_VALUE -> Status.INVALID_ARGUMENT;
      case TABLE_NOT_FOUND, ROW_NOT_FOUND -> Status.NOT_FOUND;
      case TABLE_EXISTS, DUPLICATE_KEY -> Status.ALREADY_EXISTS;
      case LIMIT_EXCEEDED -> Status.RESOURCE_EXHAUSTED;
      case UNSUPPORTED -> Status.UNIMPLEMENTED;
      case CORRUPT_DATA -> Status.DATA_LOSS;
      case UNAVAILABLE, NOT_LEADER -> Status.UNAVAILABLE;
      case STALE_ROUTE -> Status.FAILED_PRECONDITION;
      case SNAPSHOT_EXPIRED -> Status.OUT_OF_RANGE;
      case ABORTED, CONFLICT -> Status.ABORTED;
      case OUTCOME_UNKNOWN -> Status.UNKNOWN;
      case CANCELLED -> Status.CANCELLED;
      case UNAUTHENTICATED -> Status.UNAUTHENTICATED;
      case PERMISSION_DENIED -> Status.PERMISSION_DENIED;
      case INTERNAL, UNRECOGNIZED -> Status.INTERNAL;
    };
  }
}
