// Both scripts keep to what Gradle 4.4 and the current one share, and ask before using the rest.

/** Adds the user's repositories, from `repositories.json` in Gradle's home. */
export const ADD_REPOSITORIES = String.raw`
def listed = new groovy.json.JsonSlurper().parse(new File(gradle.gradleUserHomeDir, 'repositories.json'), 'UTF-8')
def add = { String use, Closure handler ->
  listed.findAll { it.use == use }.each { entry ->
    if (!entry.place.contains(':')) return handler().invokeMethod(entry.place, [] as Object[])
    handler().maven { repository ->
      repository.url = new URI(entry.place)
      if (repository.hasProperty('allowInsecureProtocol')) repository.allowInsecureProtocol = true
    }
  }
}
def forSettings = { settings ->
  add('plugins') { settings.pluginManagement.repositories }
  if (settings.hasProperty('dependencyResolutionManagement'))
    add('settings') { settings.dependencyResolutionManagement.repositories }
}
if (gradle.respondsTo('beforeSettings')) gradle.beforeSettings(forSettings)
else gradle.settingsEvaluated(forSettings)
gradle.allprojects { project ->
  add('buildscript') { project.buildscript.repositories }
  add('project') { project.repositories }
}
`;

/** The task that tells of the projects that were built. */
export const REPORT_TASK = "sourceReleaseReport";

/** Writes the lines that report.ts reads. It also runs for buildSrc and included builds. */
export const REPORT = String.raw`
import org.gradle.api.artifacts.component.ModuleComponentIdentifier
import org.gradle.api.artifacts.result.ResolvedDependencyResult

// Unless its settings name it, Gradle would name the project after wherever it is unpacked.
def fixedName = System.getenv('SOURCE_RELEASE_GRADLE_NAME')
if (fixedName && gradle.parent == null) gradle.settingsEvaluated { settings ->
  if (settings.rootProject.name == settings.rootDir.name) settings.rootProject.name = fixedName
}

// A Gradle that forks for org.gradle.jvmargs may set -D properties only after this has run.
def report = System.getenv('SOURCE_RELEASE_GRADLE_REPORT')
if (!report) return
def build = gradle
def say = { List fields ->
  def line = fields.collect { URLEncoder.encode(it == null ? '' : it.toString(), 'UTF-8') }.join(' ') + '\n'
  synchronized (report.intern()) { new File(report).append(line, 'UTF-8') }
}
def nameOf = { id -> id instanceof ModuleComponentIdentifier ? id.group + '/' + id.module + '@' + id.version : '' }
def edges = { incoming ->
  incoming.resolutionResult.allDependencies
    .findAll { it instanceof ResolvedDependencyResult && !(it.hasProperty('constraint') && it.constraint) }
    .collect { [nameOf(it.from.id), nameOf(it.selected.id)] }
    .findAll { it[1] }
}
def watch = { configurations ->
  configurations.all { configuration ->
    configuration.incoming.afterResolve { incoming ->
      def need = build.parent == null && incoming.name =~ /^test|Test/ ? 'test' : 'build'
      edges(incoming).each { say(['needs'] + it + [need]) }
    }
  }
}
if (build.respondsTo('beforeSettings')) build.beforeSettings { watch(it.buildscript.configurations) }
build.allprojects { project ->
  watch(project.buildscript.configurations)
  watch(project.configurations)
}
if (build.parent != null) return

def valueOf = { it instanceof org.gradle.api.provider.Provider ? it.orNull : it }
def tell = { project, archives ->
  def start = project.tasks.findByName('startScripts')
  def main = start == null ? null : start.hasProperty('mainClass') ? start.mainClass : start.mainClassName
  say(['module', project.path, valueOf(start?.applicationName) ?: project.name, valueOf(main)] + (valueOf(start?.defaultJvmOpts) ?: []).toList())
  if (start?.hasProperty('mainModule') && start.mainModule.present && start.modularity.inferModulePath.get())
    say(['modular', project.path, start.mainModule.get()])
  // Kotlin Multiplatform puts jvm ahead of the usual names.
  archives.sort { it.name in ['jar', 'jvmJar'] ? '' : it.name }.each { task ->
    def file = task.hasProperty('archiveFile') ? task.archiveFile.get().asFile : task.archivePath
    if (!(file.name =~ /-(sources|javadoc|tests?|test-fixtures)\.jar$/)) say(['archive', project.path, file])
  }
  def java = project.extensions.findByName('java')
  if (java?.hasProperty('toolchain') && java.toolchain.languageVersion.present)
    say(['toolchain', java.toolchain.languageVersion.get().asInt()])
  def runtime = ['jvmRuntimeClasspath', 'runtimeClasspath'].findResult { project.configurations.findByName(it) }
  if (runtime == null) return
  def parents = edges(runtime.incoming).groupBy { it[1] }
  runtime.incoming.artifacts.each { artifact ->
    def id = artifact.id.componentIdentifier
    say(['path', project.path, nameOf(id) ? id.group : '', artifact.file])
    parents[nameOf(id)]?.each { say(['needs'] + it + ['run', artifact.file]) }
  }
}
build.allprojects { project ->
  def jars = project.tasks.withType(org.gradle.jvm.tasks.Jar)
  def graph = build.taskGraph
  project.tasks.create('${REPORT_TASK}').mustRunAfter(jars).doLast {
    def archives = jars.findAll { graph.hasTask(it) && it.enabled }.toList()
    if (archives) tell(project, archives)
  }
}
`;
