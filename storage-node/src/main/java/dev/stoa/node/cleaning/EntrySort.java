package dev.stoa.node.cleaning;

import dev.stoa.core.scan.PageGroup;
import dev.stoa.node.cleaning.EntryFile.Cursor;
import dev.stoa.node.cleaning.EntryFile.Head;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;

/**
 * An external merge sort of appendix entries by column, oid and position, which keeps the latest
 * entry of each cell. All runs of a pass share one file. Used once.
 */
final class EntrySort implements AutoCloseable {
  private static final int MAX_FAN_IN = 64;

  /** The objects around a buffered cell. */
  private static final int ENTRY_HEAP_BYTES = 96;

  interface Output {
    void accept(Head head, byte[] cell) throws IOException;
  }

  private record Run(long start, long end) {}

  private static final class Entry {
    final Head head;
    final byte[] cell;

    Entry(Head head, byte[] cell) {
      this.head = head;
      this.cell = cell;
    }
  }

  private final Workspace work;
  private final List<Entry> buffer = new ArrayList<>();
  private long bufferBytes;
  private long added;
  private EntryFile file;
  private List<Run> runs = new ArrayList<>();

  EntrySort(Workspace work) throws IOException {
    this.work = work;
    this.file = new EntryFile();
  }

  /** Takes entries in queue order. */
  void add(int columnId, long oid, byte[] cell) throws IOException {
    buffer.add(new Entry(new Head(columnId, oid, added++, cell.length), cell));
    bufferBytes += ENTRY_HEAP_BYTES + cell.length;
    if (bufferBytes > work.allowedBytes() / 2) {
      spill();
    }
  }

  void finish(Output output) throws IOException {
    spill();
    int fanIn =
        (int) Math.max(2, Math.min(MAX_FAN_IN, work.allowedBytes() / 2 / EntryFile.BUFFER_BYTES));
    while (runs.size() > fanIn) {
      mergePass(fanIn);
    }
    merge(file, runs, output);
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  private void spill() throws IOException {
    buffer.sort(Comparator.comparing(entry -> entry.head));
    long start = file.length();
    Head previous = null;
    for (Entry entry : buffer) {
      if (!entry.head.isSameCell(previous)) {
        file.append(entry.head, entry.cell);
      }
      previous = entry.head;
    }
    runs.add(new Run(start, file.length()));
    buffer.clear();
    bufferBytes = 0;
  }

  private void mergePass(int fanIn) throws IOException {
    List<Run> inputs = runs;
    try (EntryFile source = file) {
      file = new EntryFile();
      runs = new ArrayList<>();
      for (int first = 0; first < inputs.size(); first += fanIn) {
        long start = file.length();
        merge(source, inputs.subList(first, Math.min(first + fanIn, inputs.size())), file::append);
        runs.add(new Run(start, file.length()));
      }
    }
  }

  private void merge(EntryFile source, List<Run> inputs, Output output) throws IOException {
    PriorityQueue<Cursor> cursors = new PriorityQueue<>(Comparator.comparing(Cursor::head));
    for (Run run : inputs) {
      Cursor cursor = source.read(run.start(), run.end());
      if (cursor.next()) {
        cursors.add(cursor);
      }
    }
    Head previous = null;
    for (long count = 0; !cursors.isEmpty(); count++) {
      if (count % PageGroup.MAX_ROWS == 0) {
        work.checkWanted();
      }
      Cursor least = cursors.remove();
      if (!least.head().isSameCell(previous)) {
        output.accept(least.head(), least.cell());
      }
      previous = least.head();
      if (least.next()) {
        cursors.add(least);
      }
    }
  }
}
