/**
 * A Maven extension that writes the lines that report.ts reads. It reaches Maven by reflection, so
 * that one text compiles, with no class path, for every version of Maven and for Java 8.
 */
export const SPY = String.raw`
import java.io.*;
import java.lang.reflect.Method;
import java.net.URLEncoder;
import java.util.*;
import java.util.regex.*;

public class SourceReleaseSpy implements org.apache.maven.eventspy.EventSpy {
  private final ThreadLocal<String> plugin = new ThreadLocal<>();
  private final String report = System.getProperty("source-release.report");

  public void init(Context context) {}
  public void close() {}

  public void onEvent(Object event) throws Exception {
    String kind = event.getClass().getSimpleName();
    if (kind.endsWith("DependencyResolutionResult")) {
      Object root = get(event, "DependencyGraph");
      if (get(root, "Artifact") != null) walk(id(get(root, "Artifact")), root, "");
    } else if (kind.endsWith("ExecutionEvent")) {
      executed(get(event, "Type").toString(), event);
    } else if (kind.equals("RepositoryEvent") && get(event, "Type").toString().equals("ARTIFACT_RESOLVED")) {
      Object artifact = get(event, "Artifact"), file = get(artifact, "File");
      if (file != null && !"pom".equals(get(artifact, "Extension")))
        say("took", plugin.get(), id(artifact), "build", file);
    }
  }

  private void walk(String module, Object node, String parent) throws Exception {
    for (Object child : list(node, "Children")) {
      Object artifact = get(child, "Artifact"), file = get(artifact, "File");
      Object scope = get(child, "Dependency", "Scope");
      String need = "test".equals(scope) ? "test" : "compile".equals(scope) || "runtime".equals(scope) ? "run" : "build";
      if (file != null) say("needs", parent, id(artifact), need, file);
      if (file != null && need.equals("run") && file.toString().endsWith(".jar"))
        say("path", module, get(artifact, "GroupId"), file);
      walk(module, child, id(artifact));
    }
  }

  private void executed(String type, Object event) throws Exception {
    Object project = get(event, "Project"), mojo = get(event, "MojoExecution");
    if (type.equals("SessionStarted")) {
      for (Object each : list(get(event, "Session"), "Projects")) say("own", id(get(each, "Artifact")));
    } else if (type.equals("MojoStarted")) {
      plugin.set(get(mojo, "GroupId") + "/" + get(mojo, "ArtifactId") + "@" + get(mojo, "Version"));
    } else if (type.equals("MojoSucceeded")) {
      for (Object artifact : list(get(mojo, "MojoDescriptor", "PluginDescriptor"), "Artifacts"))
        say("needs", parentOf(artifact), id(artifact), "build", get(artifact, "File"));
      Matcher least = Pattern.compile("<requireJavaVersion>(?:(?!</require).)*?<version>\\s*\\[?(?:1\\.)?(\\d+)", Pattern.DOTALL)
          .matcher(String.valueOf(get(mojo, "Configuration")));
      if (least.find()) say("java", least.group(1));
      plugin.remove();
    } else if (type.equals("ProjectSucceeded")) {
      String id = id(get(project, "Artifact"));
      say("module", id, get(project, "ArtifactId"), mainClass(project));
      List<Object> artifacts = new ArrayList<>(list(project, "AttachedArtifacts"));
      artifacts.add(0, get(project, "Artifact"));
      for (Object artifact : artifacts) {
        String file = String.valueOf(get(artifact, "File"));
        if (file.matches("(?s).*(?<!-sources|-javadoc|-tests)\\.[jwe]ar")) say("archive", id, file);
      }
    }
  }

  private String parentOf(Object artifact) throws Exception {
    List<Object> trail = list(artifact, "DependencyTrail");
    if (id(artifact).equals(plugin.get())) return "";
    if (trail.size() < 2) return plugin.get();
    String[] words = trail.get(trail.size() - 2).toString().split(":");
    return words[0] + "/" + words[1] + "@" + words[words.length - 1];
  }

  /** What the module's own POM gives to exec:java. A parent's would hold for its libraries too. */
  private String mainClass(Object project) throws Exception {
    Properties own = (Properties) get(project, "OriginalModel", "Properties");
    return own.containsKey("exec.mainClass") ? ((Properties) get(project, "Properties")).getProperty("exec.mainClass") : "";
  }

  private static String id(Object artifact) throws Exception {
    return get(artifact, "GroupId") + "/" + get(artifact, "ArtifactId") + "@" + get(artifact, "BaseVersion");
  }

  private static List<Object> list(Object owner, String name) throws Exception {
    Object found = get(owner, name);
    return found == null ? new ArrayList<Object>() : new ArrayList<Object>((Collection<?>) found);
  }

  private static Object get(Object owner, String... names) throws Exception {
    for (String name : names) {
      if (owner == null) return null;
      Method method = owner.getClass().getMethod("get" + name);
      method.setAccessible(true);
      owner = method.invoke(owner);
    }
    return owner;
  }

  private synchronized void say(Object... fields) throws IOException {
    StringJoiner line = new StringJoiner(" ", "", "\n");
    for (Object field : fields) line.add(URLEncoder.encode(field == null ? "" : field.toString(), "UTF-8"));
    try (OutputStream out = new FileOutputStream(report, true)) {
      out.write(line.toString().getBytes("UTF-8"));
    }
  }
}
`;

/** Stands in for Maven's interface while the extension is compiled. */
export const INTERFACE = `package org.apache.maven.eventspy;
public interface EventSpy { interface Context {} }
`;
