import { isInterfaceType, isObjectType, type GraphQLSchema } from 'graphql';
import { didYouMean } from '../platform/did-you-mean.ts';
import { OperatorError } from '../platform/operator-error.ts';

/** Federation drops a resolver whose type or field it does not know, and the field then resolves to null. */
export function refuseStrayResolvers(subgraph: string, schema: GraphQLSchema, resolvers: object): void {
  const refuse = (path: string, name: string, known: object): never => {
    const hint = didYouMean(name, Object.keys(known)) ?? '';
    throw new OperatorError(
      `The resolvers of ${subgraph} name ${path}, which its schema lacks. ${hint}`.trim(),
    );
  };
  for (const [typeName, forType] of Object.entries(resolvers) as [string, object][]) {
    const type = schema.getType(typeName) ?? refuse(typeName, typeName, schema.getTypeMap());
    if (!isObjectType(type) && !isInterfaceType(type)) continue;
    const stray = Object.keys(forType).find((it) => !it.startsWith('__') && !(it in type.getFields()));
    if (stray !== undefined) refuse(`${typeName}.${stray}`, stray, type.getFields());
  }
}
