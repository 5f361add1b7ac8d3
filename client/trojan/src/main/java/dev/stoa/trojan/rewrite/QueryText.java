package dev.stoa.trojan.rewrite;

import com.google.common.base.CharMatcher;
import com.google.common.base.Strings;
import dev.stoa.core.text.ValueText;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.TableName;
import dev.stoa.trojan.host.Unsuited;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.calcite.avatica.util.Casing;
import org.apache.calcite.avatica.util.Quoting;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.parser.SqlParseException;
import org.apache.calcite.sql.parser.SqlParser;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.parser.babel.SqlBabelParserImpl;
import org.apache.calcite.sql.validate.SqlConformanceEnum;
import org.apache.calcite.util.Litmus;
import org.jspecify.annotations.Nullable;

/** A query's text with its syntax tree, and the edits that have been made to the text. */
public final class QueryText {
  private static final int MAX_CHARACTERS = 1 << 16;
  private static final int MAX_PARENTHESES = 3;

  /** PostgreSQL's own spelling of an interval. */
  private static final Pattern INTERVAL =
      Pattern.compile("(?i)(\\binterval\\s*'\\d+) +(day|month|year)s?'");

  private record Span(int start, int end) {}

  private final String original;

  /** The same with intervals in the standard's spelling, each as long as before. */
  private final String parsed;

  private final SqlParser.Config config;
  private final SqlNode root;
  private final int[] lineStarts;
  private final TreeMap<Integer, Map.Entry<Integer, String>> edits = new TreeMap<>();

  public QueryText(Host host, String sql) {
    this.original = CharMatcher.whitespace().or(CharMatcher.is(';')).trimTrailingFrom(sql);
    if (original.length() > MAX_CHARACTERS || isDoubtful(original)) {
      throw new Unsuited(
          "its text is very long, or has escapes or comments that a host may read otherwise");
    }
    this.parsed =
        INTERVAL
            .matcher(original)
            .replaceAll(
                found ->
                    Strings.padEnd(
                        found.group(1) + "'" + found.group(2), found.group().length(), ' '));
    this.config = config(host);
    try {
      this.root = SqlParser.create(parsed, config).parseStmt();
    } catch (SqlParseException | RuntimeException | StackOverflowError e) {
      throw new Unsuited("it has syntax that only the host knows");
    }
    this.lineStarts =
        IntStream.concat(
                IntStream.of(0),
                Pattern.compile("\r\n?|\n").matcher(parsed).results().mapToInt(MatchResult::end))
            .toArray();
  }

  /** Parses a table's name as SQL spells it, with or without a schema. */
  public static TableName tableName(Host host, String name) throws SQLException {
    List<String> parts = new ArrayList<>();
    Matcher part =
        Pattern.compile("\\G(?:\"((?:[^\"]|\"\")++)\"|([^\\s\".;]+))(?:\\.(?!$)|$)").matcher(name);
    int end = 0;
    while (part.find()) {
      parts.add(
          part.group(1) != null ? part.group(1).replace("\"\"", "\"") : host.fold(part.group(2)));
      end = part.end();
    }
    if (end < name.length() || parts.isEmpty() || parts.size() > 2) {
      throw new SQLException(
          ValueText.quote(name)
              + " is not the name of a table. Write it as in SQL, in double quotes if need be.");
    }
    return host.resolve(parts);
  }

  String original() {
    return original;
  }

  SqlNode root() {
    return root;
  }

  /** Returns an expression's own text. */
  String textOf(SqlNode expression) {
    Span span = spanOf(expression);
    return original.substring(span.start(), span.end());
  }

  /** Returns an edit that puts other text in an expression's place. */
  Runnable replacement(SqlNode expression, String text) {
    Span span = spanOf(expression);
    return () -> edits.put(2 * span.start() + 1, Map.entry(span.end(), " " + text + " "));
  }

  /** Returns an edit that puts text after an expression, and after any parentheses around it. */
  Runnable suffix(SqlNode expression, String text) {
    Span span = spanOf(expression);
    while (widened(span, 1, 1) != null) {
      span = Objects.requireNonNull(widened(span, 1, 1));
    }
    int end = span.end();
    return () -> edits.put(2 * end, Map.entry(end, " " + text + " "));
  }

  /** Returns the text with the edits that have been run. */
  String edited() {
    StringBuilder text = new StringBuilder();
    int done = 0;
    for (Map.Entry<Integer, Map.Entry<Integer, String>> edit : edits.entrySet()) {
      text.append(original, done, edit.getKey() / 2).append(edit.getValue().getValue());
      done = edit.getValue().getKey();
    }
    return text.append(original, done, original.length()).toString();
  }

  /** Visits a node and, where the visitor returns true, its parts. */
  static void walk(@Nullable SqlNode node, Predicate<SqlNode> visitor) {
    if (node != null && visitor.test(node)) {
      if (node instanceof SqlCall call) {
        call.getOperandList().forEach(part -> walk(part, visitor));
      } else if (node instanceof SqlNodeList list) {
        list.forEach(part -> walk(part, visitor));
      }
    }
  }

  /** Calcite's positions may leave out parentheses, so a span counts only if it parses the same. */
  private Span spanOf(SqlNode expression) {
    IntSummaryStatistics bounds = new IntSummaryStatistics();
    walk(
        expression,
        node -> {
          SqlParserPos at = node.getParserPosition();
          if (at.getLineNum() > 0 && !(node instanceof SqlNodeList) && !isImplied(node)) {
            bounds.accept(lineStarts[at.getLineNum() - 1] + at.getColumnNum() - 1);
            bounds.accept(lineStarts[at.getEndLineNum() - 1] + at.getEndColumnNum());
          }
          return true;
        });
    for (int left = 0; left <= MAX_PARENTHESES; left++) {
      for (int right = 0; right <= MAX_PARENTHESES; right++) {
        Span span = widened(new Span(bounds.getMin(), bounds.getMax()), left, right);
        if (span != null && parsesAs(span, expression)) {
          return span;
        }
      }
    }
    throw new Unsuited("a part of it cannot be found in its text");
  }

  private static boolean isImplied(SqlNode node) {
    return node instanceof SqlLiteral literal && literal.getValue() == null;
  }

  private @Nullable Span widened(Span span, int left, int right) {
    int start = span.start();
    int end = span.end();
    for (int i = 0; i < left; i++) {
      start = parsed.substring(0, start).stripTrailing().length() - 1;
      if (start < 0 || parsed.charAt(start) != '(') {
        return null;
      }
    }
    for (int i = 0; i < right; i++) {
      end = parsed.length() - parsed.substring(end).stripLeading().length() + 1;
      if (end > parsed.length() || parsed.charAt(end - 1) != ')') {
        return null;
      }
    }
    return new Span(start, end);
  }

  private boolean parsesAs(Span span, SqlNode expression) {
    try {
      return SqlParser.create(parsed.substring(span.start(), span.end()), config)
          .parseExpression()
          .equalsDeep(expression, Litmus.IGNORE);
    } catch (SqlParseException | RuntimeException e) {
      return false;
    }
  }

  /**
   * Looks for escapes, dollar quotes, hints and kinds of comment that Calcite reads differently.
   */
  private static boolean isDoubtful(String sql) {
    for (int open = sql.indexOf("/*"); open >= 0; open = sql.indexOf("/*", open + 2)) {
      int next = sql.indexOf("/*", open + 2);
      if (next >= 0 && !sql.substring(open + 2, next).contains("*/")) {
        return true;
      }
    }
    return CharMatcher.anyOf("\\$`{").matchesAnyOf(sql)
        || sql.contains("//")
        || sql.contains("/*+");
  }

  private static SqlParser.Config config(Host host) {
    String folded = host.fold("aA");
    return SqlParser.config()
        .withParserFactory(SqlBabelParserImpl.FACTORY)
        .withConformance(SqlConformanceEnum.BABEL)
        .withQuoting(Quoting.DOUBLE_QUOTE)
        .withIdentifierMaxLength(MAX_CHARACTERS)
        .withUnquotedCasing(
            folded.equals("AA")
                ? Casing.TO_UPPER
                : folded.equals("aa") ? Casing.TO_LOWER : Casing.UNCHANGED);
  }
}
