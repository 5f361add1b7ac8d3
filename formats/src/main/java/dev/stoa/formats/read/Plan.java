package dev.stoa.formats.read;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.formats.value.Evidence;
import dev.stoa.formats.value.Notation;
import dev.stoa.formats.value.Notations;
import dev.stoa.proto.api.InputFindings;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;

/** The table's schema and each column's notation, as some findings call for them. Immutable. */
public final class Plan {
  /** The input has disproved a guessed plan. */
  public static final class WrongGuessException extends RuntimeException {
    private static final long serialVersionUID = 1L;
  }

  private final Target target;
  private final Findings basis = new Findings();
  private final boolean guessed;
  private final Notations judge;
  private final Map<String, Notation> notations = new HashMap<>();
  private final Map<String, Column> columns = new HashMap<>();
  private final Schema schema;

  /** Fails, with the flag that would help, if the findings leave something open. */
  public Plan(Target target, Findings findings, boolean guessed) {
    this.target = target;
    this.guessed = guessed;
    target.names().forEach(basis::column);
    basis.merge(findings);
    this.judge =
        new Notations(basis.columns(), target::fixedType, target.options(), basis.hasSemicolons());
    Schema.Builder inferred = Schema.builder();
    for (Evidence column : basis.columns()) {
      Notation notation = judge.of(column, target.fixedType(column.name()));
      notations.put(Names.fold(column.name()), notation);
      inferred.column(column.name(), notation.type(), true);
    }
    for (String typed : target.options().getTypesMap().keySet()) {
      if (!notations.containsKey(Names.fold(typed))) {
        throw Failure.invalidRequest("--type names '%s', which is not a column.", typed);
      }
    }
    this.schema = target.table().orElseGet(() -> inferred.build(target.options().getKeyList()));
    schema.columns().forEach(column -> columns.put(Names.fold(column.name()), column));
  }

  /**
   * Runs an attempt, which must read all the input and {@link #confirm} its plan before it commits.
   * What the first piece calls for nearly always holds, so that is tried first. If it is disproved,
   * the attempt runs once more, after a survey of everything.
   */
  public static <R> R attempt(
      Target target, Findings ofFirstPiece, Supplier<Findings> survey, Function<Plan, R> attempt) {
    Optional<Plan> guess = guess(target, ofFirstPiece);
    try {
      if (guess.isPresent()) {
        return attempt.apply(guess.get());
      }
    } catch (WrongGuessException e) {
      // The survey settles it.
    }
    return attempt.apply(new Plan(target, survey.get(), false));
  }

  public Target target() {
    return target;
  }

  public Schema schema() {
    return schema;
  }

  public InputFindings basis() {
    return basis.toMessage();
  }

  public boolean isGuessed() {
    return guessed;
  }

  /** Says what has been guessed about a column, beyond its type. */
  public List<String> remarks(Column column) {
    return judge.remarks(
        basis.column(column.name()), notation(column), target.fixedType(column.name()).isEmpty());
  }

  /** Fails early if one more piece calls for another plan. */
  void check(Findings piece) {
    confirm(new Findings().merge(basis).merge(piece));
  }

  Optional<Column> column(String name) {
    return Optional.ofNullable(columns.get(Names.fold(name)));
  }

  Notation notation(Column column) {
    return Objects.requireNonNull(notations.get(Names.fold(column.name())));
  }

  /** Takes the findings of the whole input, and returns the same plan on that basis. */
  @CanIgnoreReturnValue
  public Plan confirm(Findings findings) {
    return guess(target, findings)
        .filter(other -> other.schema.equals(schema) && other.notations.equals(notations))
        .orElseThrow(
            () ->
                guessed
                    ? new WrongGuessException()
                    : Failure.invalidRequest("The input changed during the load. Load it again."));
  }

  private static Optional<Plan> guess(Target target, Findings findings) {
    try {
      return Optional.of(new Plan(target, findings, true));
    } catch (Failure open) {
      return Optional.empty();
    }
  }
}
