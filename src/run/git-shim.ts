import path from "node:path";
import { shellQuote } from "../support/text.js";

/**
 * A repository's list of what was in the work tree before the run. Only `git status` ignores it,
 * since packing tools leave out whatever Git calls ignored.
 */
export const LEFTOVERS = "info/leftovers";

export interface ShimOptions {
  /** The real command. */
  git: string;
  root: string;
  /** The project's work trees, each with the repository to use where its `.git` is not ours. */
  workTrees: ReadonlyMap<string, string | undefined>;
  /** What `git clean` must leave. */
  kept: readonly string[];
  /** Gets each command's work tree, folder, number of words and words, each ended by a NUL. */
  questions?: string;
}

/**
 * A script that stands in for `git`. Variables such as GIT_DIR would also reach the repositories
 * that a build clones, and tools remove them; this steers only commands that are about the project.
 */
export function gitShim({ git, root, workTrees, kept, questions }: ShimOptions): string {
  const arms = [...workTrees].map(
    ([name, standIn = ""]) =>
      `  ${shellQuote(path.join(root, name))}) sr_path=${shellQuote(name)} sr_instead=${shellQuote(standIn)} ;;`,
  );
  const note = `(shift $sr_options; printf '%s\\0' "$sr_path" "\${sr_here#"$sr_top"}" $# "$@" >> ${shellQuote(questions ?? "")}) 2> /dev/null`;
  return `#!/bin/sh
sr_git=${shellQuote(git)} sr_root=${shellQuote(root)}
sr_here=. sr_named=\${GIT_DIR-} sr_options=0 sr_command= sr_flag=
for sr_word do
  case $sr_flag:$sr_word in
    -C:/*) sr_here=$sr_word sr_flag= ;;
    -C:*) sr_here=$sr_here/$sr_word sr_flag= ;;
    --git-dir:*) sr_named=$sr_word sr_flag= ;;
    -*) sr_flag= ;;
    :-[Cc] | :--git-dir | :--work-tree | :--namespace | :--config-env) sr_flag=$sr_word ;;
    :--git-dir=*) sr_named=\${sr_word#*=} ;;
    :-*) ;;
    *) sr_command=$sr_word; break ;;
  esac
  sr_options=$((sr_options + 1))
done
sr_here=$(CDPATH= cd -P -- "$sr_here" 2> /dev/null && pwd) || exec "$sr_git" "$@"

# The work tree that Git would find.
sr_top=$sr_here
case \${sr_named%/} in
  "") while [ -n "$sr_top" ] && [ "$sr_top" != "$sr_root" ] && [ ! -e "$sr_top/.git" ] &&
        ! { [ -f "$sr_top/HEAD" ] && [ -d "$sr_top/objects" ]; }; do sr_top=\${sr_top%/*}; done ;;
  .git) ;;
  */.git) sr_top=$(cd "$sr_here" && CDPATH= cd -P -- "\${sr_named%.git*}" 2> /dev/null && pwd) ;;
  *) sr_top= ;;
esac
case $sr_top in
${arms.join("\n")}
  *) exec "$sr_git" "$@" ;;
esac
case $sr_command in
  "" | clone) exec "$sr_git" "$@" ;;
  init) for sr_word do :; done
    case $sr_word in init | -* | . | "$sr_top") ;; *) exec "$sr_git" "$@" ;; esac
    [ "$sr_here" = "$sr_top" ] || exec "$sr_git" "$@" ;;
esac
${questions ? note : ""}
# With no repository here, Git would go on to the folders above.
[ -e "$sr_top/.git" ] || [ "$sr_command" = init ] || sr_instead=\${sr_instead:-$sr_top/.git}
if [ -n "$sr_instead" ] || [ "$sr_command" = clean ]; then
  for sr_word do
    shift
    if [ $sr_options = 0 ] && [ -n "$sr_instead" ]; then set -- "$@" "--git-dir=$sr_instead"; fi
    set -- "$@" "$sr_word"
    if [ $sr_options = 0 ] && [ "$sr_word" = clean ]; then
      set -- "$@" ${kept.map((pattern) => shellQuote(`--exclude=${pattern}`)).join(" ")}
    fi
    sr_options=$((sr_options - 1))
  done
fi
if [ "$sr_command" = status ]; then
  set -- -c "core.excludesFile=\${sr_instead:-$sr_top/.git}/${LEFTOVERS}" "$@"
fi
exec "$sr_git" -c "safe.directory=$sr_top" "$@"
`;
}
