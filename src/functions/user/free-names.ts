/** The names that a function uses and does not declare. */
import type { AnyNode, Function as FunctionNode, Pattern } from 'acorn';

type Scope = ReadonlySet<string>;

/** What vitest, esbuild and TypeScript call an imported module. */
const IMPORT_HOLDER = /^(__vi(te_ssr)?_import_\d+__|import_\w+)$/;

const isFunction = (node: AnyNode): node is AnyNode & FunctionNode => node.type.includes('Function');

const childrenOf = (node: AnyNode): AnyNode[] =>
  Object.values(node)
    .flat()
    .filter((child) => typeof child?.type === 'string');

function namesIn(pattern: Pattern | null | undefined): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((part) => namesIn(part.type === 'Property' ? part.value : part));
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'RestElement':
      return namesIn(pattern.argument);
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    default:
      return [];
  }
}

/** What a statement declares in the block that holds it. */
function declaredBy(node: AnyNode): string[] {
  if (node.type === 'VariableDeclaration') return node.declarations.flatMap(({ id }) => namesIn(id));
  if (node.type === 'SwitchCase') return node.consequent.flatMap(declaredBy);
  return node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration' ? namesIn(node.id) : [];
}

/** A `var` belongs to the whole function. */
function hoistedIn(node: AnyNode): string[] {
  if (isFunction(node) || node.type === 'StaticBlock') return [];
  const own = node.type === 'VariableDeclaration' && node.kind === 'var' ? declaredBy(node) : [];
  return [...own, ...childrenOf(node).flatMap(hoistedIn)];
}

const extended = (scope: Scope, names: readonly string[]): Scope =>
  names.length > 0 ? new Set([...scope, ...names]) : scope;

/** `this`, `super`, `import` and the like count as names. The function's own `this` is not its to ship. */
export function freeNamesOf(root: AnyNode): Set<string> {
  const free = new Set<string>();
  const use = (name: string, scope: Scope): unknown => scope.has(name) || free.add(name);

  const visitFunction = (node: AnyNode & FunctionNode, outer: Scope): void => {
    const own =
      node.type === 'ArrowFunctionExpression'
        ? []
        : node === root
          ? ['arguments']
          : ['arguments', 'this', 'super', 'new.target'];
    const scope = extended(outer, [...own, ...namesIn(node.id), ...node.params.flatMap(namesIn)]);
    for (const parameter of node.params) visit(parameter, scope);
    visit(node.body, extended(scope, hoistedIn(node.body)));
  };

  const visit = (node: AnyNode, scope: Scope): unknown => {
    const visitChildren = (declared: readonly string[]): void => {
      const inner = extended(scope, declared);
      for (const child of childrenOf(node)) visit(child, inner);
    };
    if (isFunction(node)) return visitFunction(node, scope);
    switch (node.type) {
      case 'Identifier':
        return use(node.name, scope);
      case 'ThisExpression':
        return use('this', scope);
      case 'Super':
        return use('super', scope);
      case 'MetaProperty':
        return use(`${node.meta.name}.${node.property.name}`, scope);
      case 'ImportExpression':
        return use('import', scope);
      case 'MemberExpression': {
        const { object, property, computed } = node;
        if (computed) return visitChildren([]);
        const isImport = object.type === 'Identifier' && IMPORT_HOLDER.test(object.name) && !scope.has(object.name);
        return isImport && property.type === 'Identifier'
          ? free.add(`${object.name}.${property.name}`)
          : visit(object, scope);
      }
      case 'Property':
      case 'MethodDefinition':
      case 'PropertyDefinition':
        if (node.computed) visit(node.key, scope);
        return node.value && visit(node.value, node.type === 'PropertyDefinition' ? extended(scope, ['this']) : scope);
      case 'LabeledStatement':
        return visit(node.body, scope);
      case 'BreakStatement':
      case 'ContinueStatement':
        return undefined;
      case 'CatchClause':
        return visitChildren(namesIn(node.param));
      case 'StaticBlock':
        return visitChildren(['this', ...node.body.flatMap((part) => [...declaredBy(part), ...hoistedIn(part)])]);
      case 'ClassExpression':
        return visitChildren(namesIn(node.id));
      case 'SwitchStatement': {
        const inner = extended(scope, node.cases.flatMap(declaredBy));
        for (const branch of node.cases) visit(branch, inner);
        return visit(node.discriminant, scope);
      }
      default:
        return visitChildren(childrenOf(node).flatMap(declaredBy));
    }
  };

  visit(root, new Set());
  return free;
}
