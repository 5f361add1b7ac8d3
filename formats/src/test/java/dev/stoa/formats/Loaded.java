package dev.stoa.formats;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Values;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.file.LocalFile;
import dev.stoa.formats.read.Findings;
import dev.stoa.formats.read.Plan;
import dev.stoa.formats.read.Sources;
import dev.stoa.formats.read.TableInput;
import dev.stoa.formats.read.Target;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.RejectedRecord;
import java.io.ByteArrayInputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** What a load would store, without a cluster. */
record Loaded(Plan plan, List<List<Object>> rows, List<Long> lines, List<RejectedRecord> rejects) {
  static final ReadOptions DETECT = ReadOptions.getDefaultInstance();
  static final List<Integer> PIECE_SIZES = List.of(1, 16, TableInput.PIECE_BYTES);

  static InputFile file(String name, byte[] content) {
    return LocalFile.copyOf(name, new ByteArrayInputStream(content));
  }

  /** Names them a.csv, b.csv and so on. */
  static List<InputFile> files(String... contents) {
    return IntStream.range(0, contents.length)
        .mapToObj(i -> file((char) ('a' + i) + ".csv", contents[i].getBytes(UTF_8)))
        .toList();
  }

  static List<Object> row(Object... values) {
    return Arrays.asList(values);
  }

  static Loaded infer(String... contents) {
    return inAnyPieces(null, DETECT, files(contents));
  }

  /** Returns the one outcome that pieces of every size must have. A null table is a new one. */
  @CanIgnoreReturnValue
  static Loaded inAnyPieces(Schema table, ReadOptions options, List<InputFile> files) {
    List<Object> outcomes = new ArrayList<>();
    for (int size : PIECE_SIZES) {
      try {
        Loaded loaded = of(table, options, files, size);
        outcomes.add(
            List.of(loaded.plan().schema(), loaded.rows(), loaded.lines(), loaded.rejects()));
      } catch (Failure e) {
        outcomes.add(e.getMessage());
      }
    }
    assertThat(outcomes).containsOnly(outcomes.get(0));
    return of(table, options, files, TableInput.PIECE_BYTES);
  }

  @CanIgnoreReturnValue
  static Loaded of(Schema table, ReadOptions options, List<InputFile> files, int pieceBytes) {
    List<Source> sources = Sources.open(files, options);
    Target target =
        table == null
            ? Target.fresh(sources.get(0), options)
            : Target.existing(table, options, false);
    sources.forEach(target::check);
    return of(target, TableInput.of(sources, pieceBytes));
  }

  static Loaded of(Target target, TableInput input) {
    return Plan.attempt(
        target,
        input.sample(target),
        () -> input.survey(target, (bytes, rejects) -> {}),
        plan -> {
          List<List<Object>> rows = new ArrayList<>();
          List<Long> lines = new ArrayList<>();
          List<RejectedRecord> rejects = new ArrayList<>();
          Findings findings =
              input.read(
                  plan,
                  piece -> piece,
                  piece -> {
                    for (int row = 0; row < piece.batch().rows(); row++) {
                      rows.add(Values.row(piece.schema().types(), piece.batch(), row));
                      lines.add(piece.place(row).line());
                    }
                  },
                  (bytes, more) -> rejects.addAll(more));
          return new Loaded(plan.confirm(findings), rows, lines, rejects);
        });
  }

  /** Returns the columns as a table's definition has them. */
  String columns() {
    return plan.schema().columns().stream()
        .map(column -> column.name() + " " + column.type())
        .collect(Collectors.joining(", "));
  }

  /** Returns the values of the first column as text. */
  String firstColumn() {
    DataType type = plan.schema().types().get(0);
    return rows.stream()
        .map(row -> row.get(0) == null ? "-" : ValueText.format(type, row.get(0)))
        .collect(Collectors.joining(" / "));
  }
}
