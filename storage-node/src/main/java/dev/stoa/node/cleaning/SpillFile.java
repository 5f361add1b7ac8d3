package dev.stoa.node.cleaning;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A local temporary file of appendix entries. On Unix it loses its name as it is opened, so even a
 * killed process leaves nothing behind. One thread.
 */
final class SpillFile implements AutoCloseable {
  static final int BUFFER_BYTES = 64 << 10;
  private static final int HEAD_BYTES = 2 * Integer.BYTES + 2 * Long.BYTES;

  /** What precedes an entry's cell. The position is the entry's place in the appendix queue. */
  record Head(int columnId, long oid, long position, int cellBytes) implements Comparable<Head> {
    /** Puts the latest entry of a cell first. */
    @Override
    public int compareTo(Head other) {
      if (columnId != other.columnId) {
        return Integer.compare(columnId, other.columnId);
      }
      return oid != other.oid
          ? Long.compare(oid, other.oid)
          : Long.compare(other.position, position);
    }

    boolean isSameCell(@Nullable Head other) {
      return other != null && columnId == other.columnId && oid == other.oid;
    }
  }

  private final FileChannel channel;
  private final DataOutputStream out;
  private long length;

  SpillFile() throws IOException {
    Path path = Files.createTempFile("stoa-cleaning-", ".run");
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
    this.out =
        new DataOutputStream(
            new BufferedOutputStream(Channels.newOutputStream(channel), BUFFER_BYTES));
  }

  long length() {
    return length;
  }

  void append(Head head, byte[] cell) throws IOException {
    out.writeInt(head.columnId());
    out.writeLong(head.oid());
    out.writeLong(head.position());
    out.writeInt(head.cellBytes());
    out.write(cell);
    length += HEAD_BYTES + cell.length;
  }

  /** Returns a cursor that stands before the entries between two offsets. */
  Cursor read(long start, long end) throws IOException {
    out.flush();
    return new Cursor(start, end);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }

  /** Holds no cell, so that a merge of many runs takes little memory however large cells are. */
  final class Cursor {
    private final DataInputStream in;
    private long remaining;
    private @Nullable Head head;
    private int unreadBytes;

    private Cursor(long start, long end) {
      this.in =
          new DataInputStream(
              new BufferedInputStream(
                  new Tail(start), (int) Math.min(BUFFER_BYTES, end - start + 1)));
      this.remaining = end - start;
    }

    boolean next() throws IOException {
      if (remaining == 0) {
        return false;
      }
      in.skipNBytes(unreadBytes);
      head = new Head(in.readInt(), in.readLong(), in.readLong(), in.readInt());
      unreadBytes = head.cellBytes();
      remaining -= HEAD_BYTES + unreadBytes;
      return true;
    }

    Head head() {
      return Objects.requireNonNull(head);
    }

    /** May be called once for each entry. */
    byte[] cell() throws IOException {
      byte[] cell = new byte[unreadBytes];
      in.readFully(cell);
      unreadBytes = 0;
      return cell;
    }
  }

  /** The file from an offset on, read without moving the channel's position. */
  private final class Tail extends InputStream {
    private long offset;

    Tail(long offset) {
      this.offset = offset;
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xFF;
    }

    @Override
    public int read(byte[] target, int start, int count) throws IOException {
      int read =
          channel.read(ByteBuffer.wrap(target, start, Math.min(count, BUFFER_BYTES)), offset);
      offset += Math.max(0, read);
      return read;
    }
  }
}
