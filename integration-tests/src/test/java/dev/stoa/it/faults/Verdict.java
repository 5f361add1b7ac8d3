package dev.stoa.it.faults;

import dev.stoa.it.faults.History.Call;
import dev.stoa.it.faults.History.Episode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * How a round went.
 *
 * @param origin the time at which the history's clock read zero, for finding a place in the logs
 */
record Verdict(
    Schedule schedule,
    History history,
    Instant origin,
    List<Violation> violations,
    Path directory) {
  private static final int EXAMPLES_PER_KIND = 3;
  private static final int LINES_PER_EXAMPLE = 5;

  /** Returns a line of figures. */
  String summary() {
    return "Seed %s: %s faults in %s; writes %s; reads %s; violations %s"
        .formatted(
            schedule.seed(),
            history.episodes().stream().mapToInt(episode -> episode.faults().size()).sum(),
            History.seconds(history.now()),
            outcomes(history.writeCalls()),
            outcomes(history.readCalls()),
            violations.stream()
                .collect(
                    Collectors.groupingBy(Violation::kind, TreeMap::new, Collectors.counting())));
  }

  /** Returns what is needed to look into a failure and to repeat it. */
  String report() {
    StringBuilder text = new StringBuilder(summary());
    text.append("\nReplay it with -Dtest.seed=").append(schedule.seed());
    text.append("\nThe servers' logs and the history are in ").append(directory);
    text.append("\nSchedule:\n").append(schedule);
    violations.stream()
        .collect(Collectors.groupingBy(Violation::kind, TreeMap::new, Collectors.toList()))
        .forEach(
            (kind, all) -> {
              text.append("\n%s, %s in all:".formatted(kind, all.size()));
              all.stream()
                  .limit(EXAMPLES_PER_KIND)
                  .forEach(
                      one ->
                          text.append("\n  ")
                              .append(
                                  one.detail()
                                      .lines()
                                      .limit(LINES_PER_EXAMPLE)
                                      .collect(Collectors.joining("\n"))));
            });
    return text.toString();
  }

  /** Writes every episode and operation in the order of their starts, and then every violation. */
  void writeHistory() throws IOException {
    record Line(long start, String text) {}
    List<Line> lines = new ArrayList<>();
    for (Episode episode : history.episodes()) {
      lines.add(
          new Line(
              episode.start(),
              "FAULTS at " + History.seconds(episode.start()) + " " + episode.faults()));
      lines.add(new Line(episode.end(), "CALM at " + History.seconds(episode.end())));
    }
    history
        .writes()
        .forEach(
            write ->
                lines.add(
                    new Line(
                        write.call().start(),
                        write
                            + " to "
                            + write.table()
                            + " "
                            + (write.effects().size() > 10
                                ? write.effects().size() + " rows"
                                : write.effects()))));
    history
        .reads()
        .forEach(
            read ->
                lines.add(
                    new Line(read.call().start(), read + " " + read.rows().size() + " rows")));
    history.jobs().forEach(job -> lines.add(new Line(job.start(), job.toString())));
    lines.sort(Comparator.comparingLong(Line::start));
    List<String> text = new ArrayList<>(List.of("Times count from " + origin));
    lines.forEach(line -> text.add(line.text()));
    violations.forEach(violation -> text.add(violation.toString()));
    Files.write(directory.resolve("history.txt"), text);
  }

  private static Map<History.Outcome, Long> outcomes(Stream<Call> calls) {
    return calls.collect(Collectors.groupingBy(Call::outcome, TreeMap::new, Collectors.counting()));
  }
}
