package dev.stoa.cli;

import com.google.common.collect.Lists;
import com.google.common.math.IntMath;
import dev.stoa.cli.output.Format;
import dev.stoa.cli.output.Report;
import dev.stoa.client.internal.Connection;
import dev.stoa.proto.api.ChunkSegments;
import dev.stoa.proto.api.ChunkSegments.Segment;
import dev.stoa.proto.api.ListSegmentsResponse;
import java.io.IOException;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.ToLongFunction;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "segments",
    description = "Draws the value ranges by which a table's columns have arranged themselves.")
final class SegmentsCommand implements Callable<Integer> {
  private static final int LINES_PER_CHUNK = 12;
  private static final int BAR_WIDTH = 24;

  /**
   * One segment, or in a summary some neighbours.
   *
   * @param start the share of the chunk's values that lie below it
   */
  private record Line(ChunkSegments chunk, List<Segment> segments, double start, double end) {
    Segment first() {
      return segments.get(0);
    }

    Segment last() {
      return segments.get(segments.size() - 1);
    }

    long sum(ToLongFunction<Segment> figure) {
      return segments.stream().mapToLong(figure).sum();
    }
  }

  @Mixin ClientOptions options = new ClientOptions();

  @Parameters(paramLabel = "TABLE", description = "The table's name.")
  String table = "";

  @Option(names = "--column", paramLabel = "NAME", description = "Shows only this column.")
  String column = "";

  @Option(names = "--all", description = "Gives each segment a line, as CSV and JSON always do.")
  boolean all;

  @Override
  public Integer call() throws IOException {
    ListSegmentsResponse answer;
    try (Connection connection = options.connect()) {
      answer = connection.admin().listSegments(table, column);
    }
    boolean drawn = options.format() == Format.TABLE;
    List<Line> lines =
        answer.getChunksList().stream()
            .map(SegmentsCommand::lines)
            .flatMap(each -> (drawn && !all ? summary(each) : each).stream())
            .toList();
    Report.Builder<Line> report =
        Report.of(lines)
            .text("column", line -> line.chunk().getColumn())
            .number("tablet", line -> line.chunk().getTabletId())
            .number("stripe", line -> line.chunk().getStripe())
            .text("range", SegmentsCommand::interval);
    if (drawn) {
      report
          .text("place", SegmentsCommand::bar)
          .number("segments", line -> line.sum(segment -> segment.getVirtual() ? 0 : 1));
    } else {
      report
          .number("depth", line -> line.first().getDepth())
          .flag("virtual", line -> line.first().getVirtual());
    }
    options
        .printer()
        .list(
            "segments",
            report
                .number("values", line -> line.sum(Segment::getValues))
                .number("bytes", line -> line.sum(Segment::getBytes))
                .number("hits", line -> line.sum(Segment::getHits))
                .build());
    if (answer.getTruncated()) {
      options
          .terminal()
          .err()
          .println(
              "Warning: Some chunks are left out, as there are too many segments. Try --column.");
    }
    return 0;
  }

  /** Places each segment by the values of the siblings before it. */
  private static List<Line> lines(ChunkSegments chunk) {
    double total =
        Math.max(
            1,
            chunk.getSegmentsList().stream()
                .filter(segment -> segment.getDepth() == 0)
                .mapToLong(Segment::getValues)
                .sum());
    Map<Integer, Double> nextAtDepth = new HashMap<>();
    List<Line> lines = new ArrayList<>();
    for (Segment segment : chunk.getSegmentsList()) {
      double start = nextAtDepth.getOrDefault(segment.getDepth(), 0.0);
      double end = start + segment.getValues() / total;
      nextAtDepth.put(segment.getDepth(), end);
      nextAtDepth.put(segment.getDepth() + 1, start);
      lines.add(new Line(chunk, List.of(segment), start, end));
    }
    return lines;
  }

  /** Joins neighbours of one kind, and leaves out the segments that lie within others. */
  private static List<Line> summary(List<Line> lines) {
    if (lines.size() <= LINES_PER_CHUNK) {
      return lines;
    }
    List<Line> top = lines.stream().filter(line -> line.first().getDepth() == 0).toList();
    int most = IntMath.divide(top.size(), LINES_PER_CHUNK, RoundingMode.CEILING);
    List<Line> joined = new ArrayList<>();
    for (int from = 0, to = 0; from < top.size(); from = to) {
      while (to < top.size()
          && top.get(to).first().getVirtual() == top.get(from).first().getVirtual()) {
        to++;
      }
      for (List<Line> run : Lists.partition(top.subList(from, to), most)) {
        joined.add(
            new Line(
                run.get(0).chunk(),
                run.stream().map(Line::first).toList(),
                run.get(0).start(),
                run.get(run.size() - 1).end()));
      }
    }
    return joined;
  }

  private static String interval(Line line) {
    ChunkSegments.Bound low = line.first().getLow();
    ChunkSegments.Bound high = line.last().getHigh();
    return (low.getInclusive() ? "[" : "(")
        + (line.first().hasLow() ? low.getValue() : "..")
        + ", "
        + (line.last().hasHigh() ? high.getValue() : "..")
        + (high.getInclusive() ? "]" : ")");
  }

  private static String bar(Line line) {
    int from = Math.min(BAR_WIDTH - 1, (int) Math.round(line.start() * BAR_WIDTH));
    int to = Math.min(BAR_WIDTH, Math.max(from + 1, (int) Math.round(line.end() * BAR_WIDTH)));
    return ".".repeat(from)
        + (line.first().getVirtual() ? "-" : "#").repeat(to - from)
        + ".".repeat(BAR_WIDTH - to);
  }
}
