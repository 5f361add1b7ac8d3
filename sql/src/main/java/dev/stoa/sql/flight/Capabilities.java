package dev.stoa.sql.flight;

import dev.stoa.core.release.Release;
import dev.stoa.core.type.Limits;
import java.sql.Connection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.arrow.flight.FlightProducer.ServerStreamListener;
import org.apache.arrow.flight.sql.SqlInfoBuilder;
import org.apache.arrow.flight.sql.impl.FlightSql.SqlNullOrdering;
import org.apache.arrow.flight.sql.impl.FlightSql.SqlOuterJoinsSupportLevel;
import org.apache.arrow.flight.sql.impl.FlightSql.SqlSupportedCaseSensitivity;
import org.apache.arrow.flight.sql.impl.FlightSql.SqlSupportedGroupBy;
import org.apache.arrow.flight.sql.impl.FlightSql.SqlSupportedResultSetType;
import org.apache.arrow.flight.sql.impl.FlightSql.SqlSupportedSubqueries;
import org.apache.arrow.flight.sql.impl.FlightSql.SqlSupportedTransaction;
import org.apache.arrow.flight.sql.impl.FlightSql.SqlSupportedUnions;
import org.apache.arrow.flight.sql.impl.FlightSql.SupportedSqlGrammar;

/** What GetSqlInfo tells. The JDBC driver needs a value for everything that it may be asked. */
final class Capabilities {
  static final String PATTERN_ESCAPE = "\\";

  /** Stands for a limit that there is not, or that of a thing which Stoa lacks. */
  private static final long NONE = 0;

  private Capabilities() {}

  /** Sends some of the values, or all for an empty list. */
  static void send(List<Integer> wanted, ServerStreamListener listener) {
    SqlInfoBuilder info = new SqlInfoBuilder();
    addServer(info);
    addNames(info);
    addLanguage(info);
    addTransactions(info);
    addLimits(info);
    info.send(wanted, listener);
  }

  private static void addServer(SqlInfoBuilder info) {
    info.withFlightSqlServerName("Stoa")
        .withFlightSqlServerVersion(Release.version())
        .withFlightSqlServerArrowVersion(
            Objects.requireNonNullElse(
                SqlInfoBuilder.class.getPackage().getImplementationVersion(), ""))
        .withFlightSqlServerReadOnly(false)
        .withFlightSqlServerSql(true)
        .withFlightSqlServerSubstrait(false)
        .withFlightSqlServerCancel(false)
        .withFlightSqlServerBulkIngestion(false)
        .withFlightSqlServerBulkIngestionTransaction(false)
        .withFlightSqlServerStatementTimeout(0)
        .withFlightSqlServerTransactionTimeout(0)
        .withSqlBatchUpdatesSupported(true)
        .withSqlNamedParametersSupported(false)
        .withSqlLocatorsUpdateCopy(false)
        .withSqlSupportedResultSetTypes(SqlSupportedResultSetType.SQL_RESULT_SET_TYPE_FORWARD_ONLY);
  }

  private static void addNames(SqlInfoBuilder info) {
    SqlSupportedCaseSensitivity anyCase =
        SqlSupportedCaseSensitivity.SQL_CASE_SENSITIVITY_CASE_INSENSITIVE;
    info.withSqlIdentifierQuoteChar("\"")
        .withSqlIdentifierCase(anyCase)
        .withSqlQuotedIdentifierCase(anyCase)
        .withSqlSearchStringEscape(PATTERN_ESCAPE)
        .withSqlExtraNameCharacters("$")
        .withSqlKeywords(new String[] {"ILIKE", "LATERAL"})
        .withSqlCatalogTerm("")
        .withSqlSchemaTerm("")
        .withSqlProcedureTerm("")
        .withSqlCatalogAtStart(false)
        .withSqlCatalogsSupportedActions()
        .withSqlSchemasSupportedActions()
        .withSqlDdlCatalog(false)
        .withSqlDdlSchema(false)
        .withSqlDdlTable(true)
        .withSqlAllTablesAreSelectable(true);
  }

  private static void addLanguage(SqlInfoBuilder info) {
    String[] escapedFunctions = {}; // The lists are of those for {fn ...}, which Stoa lacks.
    info.withSqlSupportedGrammar(SupportedSqlGrammar.SQL_MINIMUM_GRAMMAR)
        .withSqlAnsi92SupportedLevel()
        .withSqlNumericFunctions(escapedFunctions)
        .withSqlStringFunctions(escapedFunctions)
        .withSqlSystemFunctions(escapedFunctions)
        .withSqlDatetimeFunctions(escapedFunctions)
        .withSqlSupportsConvert(Map.of())
        .withSqlNullOrdering(SqlNullOrdering.SQL_NULLS_SORTED_AT_END)
        .withSqlNullPlusNullIsNull(true)
        .withSqlSupportsColumnAliasing(true)
        .withSqlSupportsTableCorrelationNames(true)
        .withSqlSupportsDifferentTableCorrelationNames(false)
        .withSqlSupportsExpressionsInOrderBy(true)
        .withSqlSupportsOrderByUnrelated(true)
        .withSqlSupportsLikeEscapeClause(true)
        .withSqlSupportsNonNullableColumns(true)
        .withSqlSupportsIntegrityEnhancementFacility(false)
        .withSqlSupportedGroupBy(
            SqlSupportedGroupBy.SQL_GROUP_BY_UNRELATED,
            SqlSupportedGroupBy.SQL_GROUP_BY_BEYOND_SELECT)
        .withSqlOuterJoinSupportLevel(
            SqlOuterJoinsSupportLevel.SQL_LIMITED_OUTER_JOINS,
            SqlOuterJoinsSupportLevel.SQL_FULL_OUTER_JOINS)
        .withSqlSubQueriesSupported(
            SqlSupportedSubqueries.SQL_SUBQUERIES_IN_COMPARISONS,
            SqlSupportedSubqueries.SQL_SUBQUERIES_IN_EXISTS,
            SqlSupportedSubqueries.SQL_SUBQUERIES_IN_INS,
            SqlSupportedSubqueries.SQL_SUBQUERIES_IN_QUANTIFIEDS)
        .withSqlCorrelatedSubqueriesSupported(true)
        .withSqlSupportedUnions(SqlSupportedUnions.SQL_UNION, SqlSupportedUnions.SQL_UNION_ALL)
        .withSqlSupportedPositionedCommands()
        .withSqlSelectForUpdateSupported(false)
        .withSqlStoredProceduresSupported(false)
        .withSqlStoredFunctionsUsingCallSyntaxSupported(false);
  }

  private static void addTransactions(SqlInfoBuilder info) {
    info.withFlightSqlServerTransaction(SqlSupportedTransaction.SQL_SUPPORTED_TRANSACTION_NONE)
        .withSqlTransactionsSupported(false)
        .withSqlDefaultTransactionIsolation(Connection.TRANSACTION_NONE)
        .withSqlSupportedTransactionsIsolationLevels()
        .withSqlSavepointsSupported(false)
        .withSqlDataDefinitionCausesTransactionCommit(false)
        .withSqlDataDefinitionsInTransactionsIgnored(false);
  }

  private static void addLimits(SqlInfoBuilder info) {
    info.withSqlMaxStatementLength(Limits.STATEMENT_BYTES)
        .withSqlMaxBinaryLiteralLength(Limits.STATEMENT_BYTES)
        .withSqlMaxCharLiteralLength(Limits.STATEMENT_BYTES)
        .withSqlMaxColumnNameLength(Limits.NAME_CHARACTERS)
        .withSqlMaxTableNameLength(Limits.NAME_CHARACTERS)
        .withSqlMaxColumnsInTable(Limits.COLUMNS)
        .withSqlMaxRowSize(Limits.WRITE_BATCH_BYTES)
        .withSqlMaxRowSizeIncludesBlobs(true)
        .withSqlMaxColumnsInGroupBy(NONE)
        .withSqlMaxColumnsInIndex(NONE)
        .withSqlMaxColumnsInOrderBy(NONE)
        .withSqlMaxColumnsInSelect(NONE)
        .withSqlMaxConnections(NONE)
        .withSqlMaxCursorNameLength(NONE)
        .withSqlMaxIndexLength(NONE)
        .withSqlDbSchemaNameLength(NONE)
        .withSqlMaxProcedureNameLength(NONE)
        .withSqlMaxCatalogNameLength(NONE)
        .withSqlMaxStatements(NONE)
        .withSqlMaxTablesInSelect(NONE)
        .withSqlMaxUsernameLength(NONE);
  }
}
