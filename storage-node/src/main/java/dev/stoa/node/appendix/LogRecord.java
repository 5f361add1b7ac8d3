package dev.stoa.node.appendix;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.stoa.core.file.Checksum;
import dev.stoa.core.vector.LittleEndian;
import dev.stoa.proto.format.AppendixRecord;
import org.jspecify.annotations.Nullable;

/** One record of an appendix file, with its frame: a header message, and then any rows. */
public final class LogRecord {
  /** The length of what follows, its checksum, and a checksum of those two. */
  static final int FRAME_BYTES = 12;

  static final int HEADER_AT = FRAME_BYTES + Integer.BYTES;

  /** Receives a record's rows. Indexes are into {@link #bytes}. */
  public interface RowVisitor {
    void inserted(long oid, int at, int keyStart, int keyEnd);

    void updated(long oid);

    void deleted(long oid, int at);

    /** Follows the insert or update of its row. */
    void cell(long oid, int columnId, int start, int end);
  }

  private final AppendixRecord header;
  private final byte[] bytes;

  private LogRecord(AppendixRecord header, byte[] bytes) {
    this.header = header;
    this.bytes = bytes;
  }

  static LogRecord of(AppendixRecord header, @Nullable RowChanges rows) {
    byte[] head = header.toByteArray();
    int rowBytes = rows == null ? 0 : rows.bytes().size();
    byte[] bytes = new byte[HEADER_AT + head.length + rowBytes];
    LittleEndian.putInt(bytes, FRAME_BYTES, head.length);
    System.arraycopy(head, 0, bytes, HEADER_AT, head.length);
    if (rows != null) {
      System.arraycopy(rows.bytes().array(), 0, bytes, HEADER_AT + head.length, rowBytes);
    }
    LittleEndian.putInt(bytes, 0, bytes.length - FRAME_BYTES);
    LittleEndian.putInt(bytes, 4, Checksum.of(bytes, FRAME_BYTES, bytes.length - FRAME_BYTES));
    LittleEndian.putInt(bytes, 8, Checksum.of(bytes, 0, 8));
    return new LogRecord(header, bytes);
  }

  /** Returns the whole length of the record that a frame begins, or -1 if the frame is damaged. */
  static int lengthIn(byte[] frame) {
    int length = LittleEndian.getInt(frame, 0);
    boolean sound =
        LittleEndian.getInt(frame, 8) == Checksum.of(frame, 0, 8) && length >= Integer.BYTES;
    return sound ? FRAME_BYTES + length : -1;
  }

  /** Returns null if the record is damaged. */
  static @Nullable LogRecord parse(byte[] bytes) {
    if (LittleEndian.getInt(bytes, 4)
        != Checksum.of(bytes, FRAME_BYTES, bytes.length - FRAME_BYTES)) {
      return null;
    }
    try {
      return new LogRecord(
          AppendixRecord.parser()
              .parseFrom(bytes, HEADER_AT, LittleEndian.getInt(bytes, FRAME_BYTES)),
          bytes);
    } catch (InvalidProtocolBufferException e) {
      return null;
    }
  }

  public AppendixRecord header() {
    return header;
  }

  public byte[] bytes() {
    return bytes;
  }

  public void forEachRow(RowVisitor visitor) {
    int at = HEADER_AT + LittleEndian.getInt(bytes, FRAME_BYTES);
    while (at < bytes.length) {
      int start = at;
      long oid = ByteBuilder.varintAt(bytes, start + 1);
      at += 1 + ByteBuilder.varintLength(oid);
      if (bytes[start] == RowChanges.INSERT) {
        int keyLength = (int) ByteBuilder.varintAt(bytes, at);
        at += ByteBuilder.varintLength(keyLength) + keyLength;
        visitor.inserted(oid, start, at - keyLength, at);
      } else if (bytes[start] == RowChanges.UPDATE) {
        visitor.updated(oid);
      } else {
        visitor.deleted(oid, start);
      }
      at = visitCells(oid, at, visitor);
    }
  }

  private int visitCells(long oid, int first, RowVisitor visitor) {
    int at = first;
    while (bytes[at] != RowChanges.END_OF_ROW) {
      int columnId = (int) ByteBuilder.varintAt(bytes, at);
      int start = at + ByteBuilder.varintLength(columnId);
      at = start + Cell.length(bytes, start);
      visitor.cell(oid, columnId, start, at);
    }
    return at + 1;
  }
}
