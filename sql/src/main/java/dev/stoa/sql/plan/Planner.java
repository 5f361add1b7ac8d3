package dev.stoa.sql.plan;

import com.google.common.base.Throwables;
import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Limits;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.syntax.NearNames;
import dev.stoa.sql.syntax.QueryText;
import java.util.List;
import java.util.Objects;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.calcite.config.CalciteConnectionConfig;
import org.apache.calcite.config.CalciteConnectionProperty;
import org.apache.calcite.config.Lex;
import org.apache.calcite.config.NullCollation;
import org.apache.calcite.plan.Contexts;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelRule;
import org.apache.calcite.plan.hep.HepPlanner;
import org.apache.calcite.plan.hep.HepProgram;
import org.apache.calcite.prepare.CalciteCatalogReader;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelRoot;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.rules.CoreRules;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.runtime.CalciteContextException;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParseException;
import org.apache.calcite.sql.parser.SqlParser;
import org.apache.calcite.sql.validate.SqlConformanceEnum;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorUtil;
import org.apache.calcite.sql2rel.SqlRexContext;
import org.apache.calcite.sql2rel.SqlRexConvertlet;
import org.apache.calcite.sql2rel.SqlToRelConverter;
import org.apache.calcite.sql2rel.StandardConvertletTable;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.tools.RelBuilderFactory;
import org.jspecify.annotations.Nullable;

/** Has Calcite make the logical plan of a query. */
final class Planner {
  private static final SqlParser.Config PARSER =
      SqlParser.config()
          .withLex(Lex.MYSQL_ANSI)
          .withConformance(SqlConformanceEnum.LENIENT)
          .withIdentifierMaxLength(2 * Limits.NAME_CHARACTERS);

  private static final SqlValidator.Config VALIDATOR =
      SqlValidator.Config.DEFAULT
          .withConformance(SqlConformanceEnum.LENIENT)
          .withIdentifierExpansion(true)
          .withDefaultNullCollation(NullCollation.LAST)
          .withTypeCoercionFactory(NoCoercion::new);

  private static final CalciteConnectionConfig CATALOG =
      CalciteConnectionConfig.DEFAULT.set(CalciteConnectionProperty.CASE_SENSITIVE, "false");

  /**
   * Simplifying would reorder conditions that guard one another, as in {@code b <> 0 AND a / b >
   * 1}. Merging or pruning projections would move the columns that a correlated subquery reads.
   */
  private static final RelBuilderFactory BUILDERS =
      RelBuilder.proto(
          Contexts.of(
              RelBuilder.Config.DEFAULT
                  .withSimplify(false)
                  .withSimplifyValues(false)
                  .withBloat(-1)
                  .withPruneInputOfAggregate(false)));

  private static final SqlToRelConverter.Config CONVERTER =
      SqlToRelConverter.config()
          .withExpand(false)
          .withRelBuilderFactory(BUILDERS)
          .withRelBuilderConfigTransform(UnaryOperator.identity());

  private static final HepProgram SUBQUERIES_TO_JOINS =
      program(
          CoreRules.FILTER_SUB_QUERY_TO_CORRELATE,
          CoreRules.PROJECT_SUB_QUERY_TO_CORRELATE,
          CoreRules.JOIN_SUB_QUERY_TO_CORRELATE);

  private static final HepProgram FILTERS_DOWN =
      program(
          CoreRules.FILTER_CORRELATE,
          CoreRules.FILTER_INTO_JOIN,
          CoreRules.JOIN_CONDITION_PUSH,
          CoreRules.FILTER_PROJECT_TRANSPOSE
              .config
              .withOperandFor(
                  Filter.class,
                  filter -> !RexUtil.containsCorrelation(filter.getCondition()),
                  Project.class,
                  project -> !WindowCall.isIn(project.getProjects()))
              .toRule(),
          CoreRules.FILTER_AGGREGATE_TRANSPOSE);

  private static final Pattern NO_TABLE =
      Pattern.compile("Object '(.*)' not found(?: within '\\$[a-z0-9]+')?", Pattern.DOTALL);

  private static final Pattern NO_COLUMN =
      Pattern.compile("Column '(.*)' not found in (?:any table|table '.*')", Pattern.DOTALL);

  private Planner() {}

  static LogicalPlan plan(QueryText query, Tables tables) {
    try {
      SqlNode parsed = SqlParser.create(query.template().sql(), PARSER).parseStmtList().get(0);
      return plan(parsed, query, new PlannerSchema(tables, query));
    } catch (SqlParseException e) {
      Throwables.getCausalChain(e).stream()
          .filter(VirtualMachineError.class::isInstance)
          .forEach(Throwables::throwIfUnchecked);
      throw query.syntaxError(e.getPos() == null ? 1 : e.getPos().getLineNum());
    } catch (RuntimeException | AssertionError e) {
      throw explain(e, query, tables);
    }
  }

  private static LogicalPlan plan(SqlNode parsed, QueryText query, PlannerSchema schema) {
    ColumnNames names = new ColumnNames();
    SqlNode resolved =
        Objects.requireNonNull(parsed.accept(new CallResolver(query.parameters(), names)));
    CalciteCatalogReader catalog =
        new CalciteCatalogReader(schema.root(), List.of(), Types.FACTORY, CATALOG);
    SqlValidator validator =
        SqlValidatorUtil.newValidator(
            SqlStdOperatorTable.instance(), catalog, Types.FACTORY, VALIDATOR);
    if (query.schemas().contains(QueryText.TARGET) && aggregates((SqlSelect) resolved)) {
      throw query.failure(
          1, ErrorCode.INVALID_REQUEST, "An aggregate in SET must be in a subquery.");
    }
    SqlNode validated = validator.validate(resolved);
    validated.accept(new OuterReferences(validator));
    RelOptCluster cluster =
        RelOptCluster.create(
            new HepPlanner(HepProgram.builder().build()), new RexBuilder(Types.FACTORY));
    RelRoot root =
        new SqlToRelConverter(null, validator, catalog, cluster, Planner::convertletFor, CONVERTER)
            .convertQuery(validated, false, true);
    RelNode plan = apply(SUBQUERIES_TO_JOINS, SemiJoins.introduce(root.project()));
    plan = Decorrelator.decorrelate(apply(FILTERS_DOWN, plan));
    plan = apply(FILTERS_DOWN, plan);
    cluster.invalidateMetadataQuery();
    return new LogicalPlan(
        plan,
        root.validatedRowType.getFieldNames().stream()
            .map(name -> names.asDeclared(name, schema.usedTables()))
            .toList(),
        schema.versions());
  }

  private static boolean aggregates(SqlSelect select) {
    return select.getSelectList().stream().anyMatch(Planner::hasAggregate);
  }

  private static boolean hasAggregate(@Nullable SqlNode node) {
    return node instanceof SqlCall call
        && !call.isA(SqlKind.QUERY)
        && (call.getOperator().isAggregator()
            || call.getOperandList().stream().anyMatch(Planner::hasAggregate));
  }

  private static @Nullable SqlRexConvertlet convertletFor(SqlCall call) {
    boolean verbatim =
        call.getOperator() instanceof OpaqueOperator
            || call.isA(SqlKind.BINARY_COMPARISON)
            || call.getKind() == SqlKind.AND
            || call.getKind() == SqlKind.OR;
    return verbatim ? Planner::convertVerbatim : StandardConvertletTable.INSTANCE.get(call);
  }

  /** The standard conversion would cast both sides of a comparison to one type. */
  private static RexNode convertVerbatim(SqlRexContext context, SqlCall call) {
    SqlOperator operator = call.getOperator();
    List<RexNode> operands =
        call.getOperandList().stream().map(context::convertExpression).toList();
    boolean connective = call.getKind() == SqlKind.AND || call.getKind() == SqlKind.OR;
    return context
        .getRexBuilder()
        .makeCall(operator, connective ? RexUtil.flatten(operands, operator) : operands);
  }

  private static HepProgram program(RelRule<?>... rules) {
    List<RelOptRule> unsimplifying =
        Stream.of(rules).map(rule -> rule.config.withRelBuilderFactory(BUILDERS).toRule()).toList();
    return HepProgram.builder().addRuleCollection(unsimplifying).build();
  }

  private static RelNode apply(HepProgram program, RelNode plan) {
    HepPlanner planner = new HepPlanner(program);
    planner.setRoot(plan);
    return planner.findBestExp();
  }

  /** Finds the message for users in what Calcite threw, which it may have wrapped many times. */
  private static Failure explain(Throwable thrown, QueryText query, Tables tables) {
    for (Throwable cause : Throwables.getCausalChain(thrown)) {
      if (cause instanceof VirtualMachineError error) {
        throw error;
      }
      if (cause instanceof Failure failure) {
        return failure;
      }
      if (cause instanceof CalciteContextException located && located.getCause() != null) {
        Failure failure =
            located.getCause() instanceof Failure own
                ? own
                : reword(String.valueOf(located.getCause().getMessage()), tables);
        return query.failure(located.getPosLine(), failure.code(), failure.getMessage());
      }
    }
    return Failure.causedBy(
        thrown,
        ErrorCode.UNSUPPORTED,
        "Stoa cannot plan this query (%s). Try writing its subqueries as joins.",
        ValueText.quote(Throwables.getRootCause(thrown).toString().lines().findFirst().orElse("")));
  }

  private static Failure reword(String message, Tables tables) {
    Matcher noColumn = NO_COLUMN.matcher(message);
    if (noColumn.matches()) {
      return Failure.invalidRequest(
          "%s.%s", message, NearNames.hint(noColumn.group(1), tables.columnNames()));
    }
    Matcher noTable = NO_TABLE.matcher(message);
    if (noTable.matches()) {
      return tables.missing(noTable.group(1));
    }
    if (message.contains("signature " + QueryText.MARK + "ADD_")) {
      return Failure.of(
          ErrorCode.UNSUPPORTED,
          "Stoa supports an INTERVAL only added to or subtracted from a date or timestamp.");
    }
    int forms = message.indexOf(". Supported form");
    return Failure.invalidRequest(
        "%s.", forms < 0 ? message.lines().findFirst().orElse("") : message.substring(0, forms));
  }
}
