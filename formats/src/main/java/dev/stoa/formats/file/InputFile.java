package dev.stoa.formats.file;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.util.List;

/** Bytes that can be read again and again, from any offset. */
public interface InputFile extends Closeable {
  /** Returns the name for messages. */
  String name();

  long bytes();

  /** Returns the folders between the one that the user named and this file. */
  List<String> folders();

  /** Reads at least one byte, or returns -1 at the end. */
  int read(long offset, byte[] target, int start, int length) throws IOException;

  /** Frees what reading holds. The file can still be read. */
  default void rest() throws IOException {}

  @Override
  default void close() throws IOException {
    rest();
  }

  /** Says in a user's words why a file cannot be read. */
  static Failure unreadable(String name, IOException cause) {
    String reason = cause.getMessage();
    if (cause instanceof NoSuchFileException) {
      reason = "there is no such file";
    } else if (cause instanceof AccessDeniedException) {
      reason = "permission is denied";
    } else if (cause instanceof EOFException) {
      reason = "it is cut short";
    }
    return Failure.causedBy(cause, ErrorCode.INVALID_REQUEST, "Cannot read %s: %s.", name, reason);
  }

  /** Returns whether a folder's listing leaves out a name, as Hadoop does _SUCCESS. */
  static boolean isHidden(String name) {
    return name.startsWith(".") || name.startsWith("_");
  }
}
