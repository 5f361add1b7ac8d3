package dev.stoa.sql.syntax;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.DataType;
import dev.stoa.proto.api.ErrorCode;
import java.time.LocalDateTime;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * A query as Calcite sees it, and the literals that were taken out of it.
 *
 * <p>Calcite never sees a text, decimal, double or time, so it cannot compare, round or pad one by
 * its own rules, and a plan is right for any values of the same types. Literal number n reads
 * {@code "$n"()}; equal literals share a number, so that equal expressions stay equal. Only whole
 * numbers that shape the plan, such as ordinals and limits, stay in the text.
 *
 * <p>The text has one piece on each line, which makes Calcite's line numbers lead back to the
 * statement.
 */
public final class QueryText {
  /** Begins the names of the functions that stand for literals and intervals. */
  public static final String MARK = "$";

  /** With a number n, names the function that stands for the nth {@code ?} until it has a value. */
  public static final String UNBOUND = MARK + "?";

  /** The schema in which the table that a statement changes has two more columns, its address. */
  public static final String TARGET = MARK + "target";

  /** With a number n, the schema in which tables are as they were at the query's nth past time. */
  static final String PAST = MARK + "past";

  /** About what Calcite needs for a line. */
  private static final long PLANNING_BYTES_PER_PIECE = 384;

  /** All that a plan depends on, besides its tables. */
  public record Template(String sql, List<DataType> parameterTypes) {}

  /** One line for Calcite, which stands for the statement's text from a token up to an offset. */
  record Piece(String sql, Token first, int end) {}

  private final Tokens tokens;
  private final List<Piece> pieces;
  private final List<Literal> parameters;
  private final Set<String> schemas;
  private final List<LocalDateTime> pastTimes;
  private final List<Integer> counts;
  private final Template template;

  QueryText(
      Tokens tokens,
      List<Piece> pieces,
      List<Literal> parameters,
      Set<String> schemas,
      List<LocalDateTime> pastTimes,
      List<Integer> counts) {
    this.counts = List.copyOf(counts);
    this.tokens = tokens;
    this.pieces = pieces;
    this.parameters = parameters;
    this.schemas = Set.copyOf(schemas);
    this.pastTimes = List.copyOf(pastTimes);
    this.template =
        new Template(
            pieces.stream().map(Piece::sql).collect(Collectors.joining("\n")),
            parameters.stream().map(Literal::type).toList());
  }

  /** Reads the rest of a statement as a query. */
  public static QueryText read(Tokens tokens) {
    return new QueryReader(tokens).read();
  }

  public Template template() {
    return template;
  }

  public List<Literal> parameters() {
    return parameters;
  }

  /** Returns the numbers of the parameters without a value that count rows, as LIMIT does. */
  public List<Integer> counts() {
    return counts;
  }

  /** Returns the schemas in which the template names tables. */
  public Set<String> schemas() {
    return schemas;
  }

  /** Returns the time as of which a schema shows tables, unless that is the present. */
  public Optional<LocalDateTime> timeOf(String schema) {
    return schema.startsWith(PAST)
        ? Optional.of(pastTimes.get(Integer.parseInt(schema.substring(PAST.length()))))
        : Optional.empty();
  }

  /** Counts against the statement's memory what it will take to plan the template. */
  public void reserveForPlanning() {
    tokens.reserve(PLANNING_BYTES_PER_PIECE * pieces.size());
  }

  /** Returns what the user wrote for these lines, with the parentheses that belong to them. */
  public String source(int firstLine, int lastLine) {
    int first = firstLine - 1;
    int last = lastLine - 1;
    int open = 0;
    int unopened = 0;
    for (Piece piece : pieces.subList(first, last + 1)) {
      open += piece.sql().equals("(") ? 1 : piece.sql().equals(")") ? -1 : 0;
      if (open < 0) {
        open = 0;
        unopened++;
      }
    }
    int start = piece(first - unopened).first().start();
    return tokens.source(start, piece(last + open).end()).replaceAll("\\s*\\R\\s*", " ");
  }

  /** Returns a failure with the position in the statement of a line of the template. */
  public Failure failure(int line, ErrorCode code, String message) {
    return tokens.failure(piece(line - 1).first(), code, message);
  }

  /** Returns the failure for a line at which parsing cannot go on. */
  public Failure syntaxError(int line) {
    Token token = piece(line - 1).first();
    String hint =
        Keywords.isReserved(token.key()) ? " If it is a name, put it in double quotes." : "";
    return failure(
        line, ErrorCode.INVALID_REQUEST, "Syntax error at " + tokens.describe(token) + "." + hint);
  }

  private Piece piece(int index) {
    return pieces.get(Math.max(0, Math.min(index, pieces.size() - 1)));
  }
}
