package dev.stoa.core.error;

import com.google.errorprone.annotations.FormatMethod;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A failure with a stable code, and a message that names the cause and, if any, the next step. */
public final class Failure extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final ErrorDetail detail;

  public Failure(ErrorDetail detail, @Nullable Throwable cause) {
    super(detail.getMessage(), cause);
    this.detail = detail;
  }

  @FormatMethod
  public static Failure of(ErrorCode code, String format, @Nullable Object... arguments) {
    return causedBy(null, code, format, arguments);
  }

  @FormatMethod
  public static Failure causedBy(
      @Nullable Throwable cause, ErrorCode code, String format, @Nullable Object... arguments) {
    String message = String.format(Locale.ROOT, format, arguments);
    return new Failure(ErrorDetail.newBuilder().setCode(code).setMessage(message).build(), cause);
  }

  @FormatMethod
  public static Failure invalidRequest(String format, @Nullable Object... arguments) {
    return of(ErrorCode.INVALID_REQUEST, format, arguments);
  }

  @FormatMethod
  public static Failure invalidValue(String format, @Nullable Object... arguments) {
    return of(ErrorCode.INVALID_VALUE, format, arguments);
  }

  @FormatMethod
  public static Failure limitExceeded(String format, @Nullable Object... arguments) {
    return of(ErrorCode.LIMIT_EXCEEDED, format, arguments);
  }

  /** Returns the UNAVAILABLE that tells a client to keep waiting. */
  @FormatMethod
  public static Failure busy(String format, @Nullable Object... arguments) {
    ErrorDetail unavailable = of(ErrorCode.UNAVAILABLE, format, arguments).detail();
    return new Failure(unavailable.toBuilder().setBusy(true).build(), null);
  }

  public ErrorCode code() {
    return detail.getCode();
  }

  public ErrorDetail detail() {
    return detail;
  }

  @Override
  public String getMessage() {
    return detail.getMessage();
  }

  /** Returns the CONFLICT by which a tablet that is or may soon be retired refuses a write. */
  public static Failure retiring(String table) {
    return new Failure(
        ErrorDetail.newBuilder()
            .setCode(ErrorCode.CONFLICT)
            .setRetiring(true)
            .setMessage(
                "A tablet of table '"
                    + table
                    + "' is being replaced. Nothing was changed; try again.")
            .build(),
        null);
  }
}
