"""The rule of `.importlinter` that no built-in contract can state, since their patterns match whole names."""

from importlinter import Contract, ContractCheck, output


class PrivateModules(Contract):
    """`package._name` and what lies in it may be imported only from within `package`."""

    def check(self, graph, verbose):
        intrusions = [
            f"{importer} -> {module} (l.{detail['line_number']})"
            for module in sorted(graph.modules)
            if "._" in module
            for importer in sorted(graph.find_modules_that_directly_import(module))
            if not f"{importer}.".startswith(module.rpartition("._")[0] + ".")
            for detail in graph.get_import_details(importer=importer, imported=module)
        ]
        return ContractCheck(kept=not intrusions, metadata={"intrusions": intrusions})

    def render_broken_contract(self, check):
        for intrusion in check.metadata["intrusions"]:
            output.print_error(intrusion, bold=False)
        output.print_error("Import it from its package, or from a module without an underscore.")
