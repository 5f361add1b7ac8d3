package dev.stoa.node.cleaning;

import dev.stoa.node.load.SpillFile;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A {@link SpillFile} of appendix entries. One thread. */
final class EntryFile implements AutoCloseable {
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

  private final SpillFile file;
  private final DataOutputStream out;
  private long length;

  EntryFile() throws IOException {
    this.file = new SpillFile();
    this.out = new DataOutputStream(new BufferedOutputStream(new End(), BUFFER_BYTES));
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
    file.close();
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
                  new Range(start, end), (int) Math.min(BUFFER_BYTES, end - start + 1)));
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

  private final class End extends OutputStream {
    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] source, int start, int count) throws IOException {
      file.append(source, start, count);
    }
  }

  private final class Range extends InputStream {
    private final long end;
    private long offset;

    Range(long offset, long end) {
      this.offset = offset;
      this.end = end;
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xFF;
    }

    @Override
    public int read(byte[] target, int start, int count) throws IOException {
      if (offset == end) {
        return -1;
      }
      int taken = (int) Math.min(count, end - offset);
      file.read(offset, target, start, taken);
      offset += taken;
      return taken;
    }
  }
}
