package dev.stoa.load;

import com.google.protobuf.ByteString;
import dev.stoa.client.internal.FileCalls;
import dev.stoa.formats.file.InputFile;
import dev.stoa.proto.api.FileEntry;
import java.util.List;

/** A file on HDFS, read through a node. It reads ahead, the more the longer it is read in order. */
final class HdfsInput implements InputFile {
  private static final int FIRST_READ_BYTES = 1 << 16;
  private static final int MAX_READ_BYTES = 4 << 20;

  private final FileCalls nodes;
  private final FileEntry entry;

  private ByteString held = ByteString.EMPTY;
  private long heldOffset;

  HdfsInput(FileCalls nodes, FileEntry entry) {
    this.nodes = nodes;
    this.entry = entry;
  }

  @Override
  public String name() {
    return entry.getPath();
  }

  @Override
  public long bytes() {
    return entry.getBytes();
  }

  @Override
  public List<String> folders() {
    return entry.getFoldersList();
  }

  @Override
  public synchronized int read(long offset, byte[] target, int start, int length) {
    if (offset < heldOffset || offset >= heldOffset + held.size()) {
      int ahead =
          Math.max(FIRST_READ_BYTES, offset == heldOffset + held.size() ? 2 * held.size() : 0);
      held =
          nodes.read(
              name(),
              offset,
              (int) Math.min(bytes() - offset, Math.min(MAX_READ_BYTES, Math.max(length, ahead))));
      heldOffset = offset;
    }
    int from = (int) (offset - heldOffset);
    int count = Math.min(length, held.size() - from);
    held.substring(from, from + count).copyTo(target, start);
    return count;
  }

  @Override
  public synchronized void rest() {
    held = ByteString.EMPTY;
  }
}
