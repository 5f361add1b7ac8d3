package dev.stoa.cli.load;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.Closeable;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import org.jspecify.annotations.Nullable;

/** Bytes that can be read again and again, by one reader at a time, and their name for messages. */
public final class InputFile implements Closeable {
  private final String name;
  private final Path path;
  private final long bytes;

  /** Holds a stream's copy, whose file is unlinked so that no kind of exit leaves it behind. */
  private final @Nullable FileChannel copy;

  private InputFile(String name, Path path, long bytes, @Nullable FileChannel copy) {
    this.name = name;
    this.path = path;
    this.bytes = bytes;
    this.copy = copy;
  }

  /** Returns a regular file as it is, and a pipe or device as a temporary copy. */
  public static InputFile of(Path path) {
    try {
      BasicFileAttributes attributes = Files.readAttributes(path, BasicFileAttributes.class);
      if (attributes.isDirectory()) {
        throw Failure.invalidRequest("%s is a folder. Name the files in it.", path);
      }
      if (attributes.isRegularFile()) {
        return new InputFile(path.toString(), path, attributes.size(), null);
      }
      try (InputStream in = Files.newInputStream(path)) {
        return copyOf(path.toString(), in);
      }
    } catch (IOException e) {
      throw unreadable(path.toString(), e);
    }
  }

  /** Reads a stream to its end, into a temporary file that lasts until {@link #close}. */
  public static InputFile copyOf(String name, InputStream in) {
    try {
      Path path = Files.createTempFile("stoa-load-", null);
      FileChannel copy =
          FileChannel.open(
              path,
              StandardOpenOption.READ,
              StandardOpenOption.WRITE,
              StandardOpenOption.DELETE_ON_CLOSE);
      try {
        return new InputFile(name, path, in.transferTo(Channels.newOutputStream(copy)), copy);
      } catch (IOException e) {
        copy.close();
        throw e;
      }
    } catch (IOException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.INVALID_REQUEST,
          "Cannot copy %s to the folder %s: %s. Load from a file instead.",
          name,
          System.getProperty("java.io.tmpdir"),
          e.getMessage());
    }
  }

  /** Says in a user's words why a file cannot be read. */
  public static Failure unreadable(String name, IOException cause) {
    String reason = cause.getMessage();
    if (cause instanceof NoSuchFileException) {
      reason = "there is no such file";
    } else if (cause instanceof AccessDeniedException) {
      reason = "permission is denied";
    }
    return Failure.causedBy(cause, ErrorCode.INVALID_REQUEST, "Cannot read %s: %s.", name, reason);
  }

  String name() {
    return name;
  }

  long bytes() {
    return bytes;
  }

  InputStream open() throws IOException {
    if (copy == null) {
      return Files.newInputStream(path);
    }
    return new FilterInputStream(Channels.newInputStream(copy.position(0))) {
      @Override
      public void close() {
        // The channel outlives each reader.
      }
    };
  }

  @Override
  public void close() throws IOException {
    if (copy != null) {
      copy.close();
    }
  }
}
