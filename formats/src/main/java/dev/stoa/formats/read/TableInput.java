package dev.stoa.formats.read;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.FileSplit;
import dev.stoa.proto.api.RejectedRecord;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Some files, or parts of files, read as one table any number of times. */
public final class TableInput {
  public static final int PIECE_BYTES = 2 << 20;

  /** Bounds the vectors of a piece whose fields are short, or whose table has many more columns. */
  private static final int PIECE_CELLS = 1 << 20;

  /** A piece is held as bytes, as vectors, and as the messages that carry them. */
  private static final int COPIES = 3;

  public record Part(Source source, FileSplit split) {}

  /** Hears of a pass in file order, on the thread that runs it. */
  public interface Listener {
    /** Says by how many of the files' bytes the pass has advanced, and what it has set aside. */
    void advanced(long bytes, List<RejectedRecord> rejects);
  }

  private record Done<T>(
      Findings findings, List<T> results, List<RejectedRecord> rejects, long bytes) {}

  private final List<Part> parts;
  private final int pieceBytes;

  public TableInput(List<Part> parts, int pieceBytes) {
    this.parts = parts;
    this.pieceBytes = pieceBytes;
  }

  public static TableInput of(List<Source> sources, int pieceBytes) {
    return new TableInput(
        sources.stream().map(source -> new Part(source, source.whole())).toList(), pieceBytes);
  }

  /** Returns what the first piece shows. Its faults are left for a pass to find in their order. */
  public Findings sample(Target target) {
    Part first = parts.get(0);
    Findings findings = new Findings();
    first
        .source()
        .cut(
            first.split(),
            pieceBytes,
            PIECE_CELLS / Math.max(1, target.names().size()),
            piece -> {
              findings.merge(new Collector(target, null, first.source(), piece).look());
              return false;
            });
    return findings;
  }

  /** Looks at every value. */
  public Findings survey(Target target, Listener listener) {
    return pass(target, null, rows -> rows, rows -> {}, listener);
  }

  /**
   * Parses and checks the rows.
   *
   * @param work runs on many threads
   * @param consumer takes the results of {@code work} in file order
   */
  @CanIgnoreReturnValue
  public <T> Findings read(
      Plan plan, Function<Rows, T> work, Consumer<T> consumer, Listener listener) {
    return pass(plan.target(), plan, work, consumer, listener);
  }

  private <T> Findings pass(
      Target target,
      @Nullable Plan plan,
      Function<Rows, T> task,
      Consumer<T> consumer,
      Listener listener) {
    int columns =
        Math.max(1, plan == null ? target.names().size() : plan.schema().columns().size());
    Findings total = new Findings();
    try (OrderedWork<Done<T>> work =
        new OrderedWork<>(
            done -> {
              total.merge(done.findings());
              listener.advanced(done.bytes(), done.rejects());
              done.results().forEach(consumer);
            })) {
      try {
        for (Part part : parts) {
          part.source()
              .cut(
                  part.split(),
                  pieceBytes,
                  PIECE_CELLS / columns,
                  piece -> {
                    work.submit(
                        COPIES
                            * (piece.heapBytes() + (long) Long.BYTES * columns * piece.records()),
                        () -> {
                          Collector.Result result =
                              new Collector(target, plan, part.source(), piece).collect();
                          return new Done<>(
                              result.findings(),
                              result.rows().stream()
                                  .filter(rows -> rows.batch().rows() > 0)
                                  .map(task)
                                  .toList(),
                              result.rejects(),
                              piece.fileBytes());
                        });
                    return true;
                  });
        }
      } catch (Failure e) {
        work.finish(); // The cutter is ahead of the workers, who may yet find an earlier fault.
        throw e;
      }
      work.finish();
    }
    return total;
  }
}
