package dev.stoa.coordinator.console;

import com.google.common.io.Files;
import com.google.common.io.Resources;
import dev.stoa.cluster.http.Route;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** The console's files. They hold nothing of the cluster, and the login needs them. */
final class Pages {
  private static final String INDEX = "index.html";
  private static final List<String> FILES =
      List.of(
          INDEX,
          "console.css",
          "icon.svg",
          "api.js",
          "app.js",
          "cluster.js",
          "dom.js",
          "editor.js",
          "format.js",
          "jobs.js",
          "operators.js",
          "results.js",
          "segments.js",
          "sql.js",
          "table.js",
          "workbench.js");
  private static final Map<String, String> TYPES =
      Map.of(
          "html", "text/html", "css", "text/css", "svg", "image/svg+xml", "js", "text/javascript");

  private Pages() {}

  static List<Route> routes() {
    return FILES.stream().map(Pages::route).toList();
  }

  private static Route route(String file) {
    String type = Objects.requireNonNull(TYPES.get(Files.getFileExtension(file)));
    return Route.forAnyone(
        "GET",
        file.equals(INDEX) ? "/" : "/" + file,
        exchange ->
            exchange.send(
                type + "; charset=utf-8",
                Resources.toByteArray(Resources.getResource(Pages.class, file))));
  }
}
