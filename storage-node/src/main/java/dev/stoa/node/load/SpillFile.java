package dev.stoa.node.load;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A local temporary file for what exceeds a share of {@link LoadMemory}. On Unix it loses its name
 * as it is opened, so even a killed process leaves nothing behind. One thread may append, while any
 * read what it has appended.
 */
public final class SpillFile implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(SpillFile.class);

  /** The JDK keeps a native buffer as large as each thread's largest transfer. */
  private static final int MAX_TRANSFER_BYTES = 256 << 10;

  private final FileChannel channel;
  private long length;

  public SpillFile() throws IOException {
    Path path = Files.createTempFile("stoa-", ".spill");
    try {
      this.channel =
          FileChannel.open(
              path,
              StandardOpenOption.READ,
              StandardOpenOption.WRITE,
              StandardOpenOption.DELETE_ON_CLOSE);
    } catch (IOException e) {
      Files.deleteIfExists(path);
      throw e;
    }
  }

  /** Returns what a user should hear of a failure of such a file. */
  public static Failure failure(IOException error) {
    return Failure.causedBy(
        error,
        ErrorCode.LIMIT_EXCEEDED,
        "A node cannot use its temporary directory %s: %s. Free space there, or set java.io.tmpdir in STOA_JAVA_OPTS.",
        System.getProperty("java.io.tmpdir"),
        error.getMessage());
  }

  /** Returns the offset at which the bytes begin. */
  @CanIgnoreReturnValue
  public long append(byte[] source, int start, int count) throws IOException {
    long offset = length;
    for (int done = 0; done < count; ) {
      done += channel.write(window(source, start + done, count - done), offset + done);
    }
    length += count;
    return offset;
  }

  /** Reads exactly {@code count} bytes. */
  public void read(long offset, byte[] target, int start, int count) throws IOException {
    for (int done = 0; done < count; ) {
      int read = channel.read(window(target, start + done, count - done), offset + done);
      if (read < 0) {
        throw new IOException("The file has been cut short");
      }
      done += read;
    }
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException e) {
      log.warn("Cannot close a temporary file", e);
    }
  }

  private static ByteBuffer window(byte[] bytes, int start, int count) {
    return ByteBuffer.wrap(bytes, start, Math.min(count, MAX_TRANSFER_BYTES));
  }
}
