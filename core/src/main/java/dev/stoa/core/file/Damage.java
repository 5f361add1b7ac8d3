package dev.stoa.core.file;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import org.jspecify.annotations.Nullable;

/** The failures that report a file as missing or damaged. */
public final class Damage {
  private Damage() {}

  public static Failure missing(String file, @Nullable Throwable cause) {
    return of(file, "is missing", cause);
  }

  /** Takes what is wrong as a phrase, such as "its header fails its checksum". */
  public static Failure in(String file, String problem) {
    return in(file, problem, null);
  }

  public static Failure in(String file, String problem, @Nullable Throwable cause) {
    return of(file, "is damaged: " + problem, cause);
  }

  private static Failure of(String file, String state, @Nullable Throwable cause) {
    String message = "File " + file + " " + state + ". Restore it from a copy.";
    return new Failure(
        ErrorDetail.newBuilder()
            .setCode(ErrorCode.CORRUPT_DATA)
            .setFile(file)
            .setMessage(message)
            .build(),
        cause);
  }
}
