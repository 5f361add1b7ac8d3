package dev.stoa.formats.file;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A file of this machine, or a copy of a stream. Thread-safe. */
public final class LocalFile implements InputFile {
  private final String name;
  private final long bytes;
  private final List<String> folders;

  /** Null for a copy, whose file is unlinked so that no kind of exit leaves it behind. */
  private final @Nullable Path path;

  @GuardedBy("this")
  private @Nullable FileChannel channel;

  private LocalFile(
      String name,
      long bytes,
      List<String> folders,
      @Nullable Path path,
      @Nullable FileChannel channel) {
    this.name = name;
    this.bytes = bytes;
    this.folders = folders;
    this.path = path;
    this.channel = channel;
  }

  /** Returns a regular file as it is, and a pipe or device as a temporary copy. */
  static InputFile of(Path path, List<String> folders) throws IOException {
    BasicFileAttributes attributes = Files.readAttributes(path, BasicFileAttributes.class);
    if (attributes.isRegularFile()) {
      return new LocalFile(path.toString(), attributes.size(), folders, path, null);
    }
    try (InputStream in = Files.newInputStream(path)) {
      return copyOf(path.toString(), in);
    }
  }

  /** Reads a stream to its end, into a temporary file that lasts until {@link #close}. */
  public static InputFile copyOf(String name, InputStream in) {
    try {
      FileChannel copy =
          FileChannel.open(
              Files.createTempFile("stoa-load-", null),
              StandardOpenOption.READ,
              StandardOpenOption.WRITE,
              StandardOpenOption.DELETE_ON_CLOSE);
      try {
        return new LocalFile(
            name,
            in.transferTo(java.nio.channels.Channels.newOutputStream(copy)),
            List.of(),
            null,
            copy);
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

  @Override
  public String name() {
    return name;
  }

  @Override
  public long bytes() {
    return bytes;
  }

  @Override
  public List<String> folders() {
    return folders;
  }

  @Override
  public synchronized int read(long offset, byte[] target, int start, int length)
      throws IOException {
    if (channel == null) {
      channel = FileChannel.open(Objects.requireNonNull(path));
    }
    return channel.read(ByteBuffer.wrap(target, start, length), offset);
  }

  @Override
  public void rest() throws IOException {
    if (path != null) {
      close();
    }
  }

  @Override
  public synchronized void close() throws IOException {
    if (channel != null) {
      channel.close();
      channel = null;
    }
  }
}
