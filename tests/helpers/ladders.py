"""PLCopen XML from a few words for each element."""

from xml.sax.saxutils import escape


class Drawing:
    def __init__(self):
        self.parts = ['<leftPowerRail localId="0"><position x="0" y="0"/></leftPowerRail>']

    def add(self, tag, inner, y=0, **attributes):
        number, own = len(self.parts), "".join(f' {k}="{v}"' for k, v in attributes.items())
        self.parts.append(
            f'<{tag} localId="{number}"{own}><position x="{number}" y="{y}"/>{inner}</{tag}>'
        )
        return number

    @staticmethod
    def fed(sources):
        pairs = (source if isinstance(source, tuple) else (source, "") for source in sources)
        lines = "".join(
            f'<connection refLocalId="{n}" formalParameter="{pin}"/>' for n, pin in pairs
        )
        return f"<connectionPointIn>{lines}</connectionPointIn>"

    def contact(self, name, *sources, **more):
        return self.add("contact", f"{self.fed(sources or [0])}<variable>{name}</variable>", **more)

    def coil(self, name, *sources, **more):
        return self.add("coil", f"{self.fed(sources)}<variable>{name}</variable>", **more)

    def value(self, text):
        return self.add("inVariable", f"<expression>{escape(text)}</expression>")

    def store(self, name, source):
        return self.add("outVariable", f"{self.fed([source])}<expression>{name}</expression>")

    def block(self, kind, instance, outputs, y=0, **inputs):
        pins = "".join(
            f'<variable formalParameter="{p}">{self.fed([s])}</variable>' for p, s in inputs.items()
        )
        given = "".join(f'<variable formalParameter="{pin}"/>' for pin in outputs.split())
        inner = f"<inputVariables>{pins}</inputVariables><outputVariables>{given}</outputVariables>"
        return self.add("block", inner, y, typeName=kind, instanceName=instance)

    def project(self, version="0201", language="LD", **types):
        types = dict.fromkeys("abpq", "BOOL") | types
        tags = {
            n: f"<{t}/>" if t in ("BOOL", "INT") else f'<derived name="{t}"/>'
            for n, t in types.items()
        }
        variables = "".join(
            f'<variable name="{n}"><type>{t}</type></variable>' for n, t in tags.items()
        )
        return "\n".join(
            [
                f'<project xmlns="http://www.plcopen.org/xml/tc6_{version}"><types><pous>',
                f'<pou name="main" pouType="program"><interface><localVars>{variables}</localVars>',
                f"</interface><body><{language}>",
                *self.parts,
                f"</{language}></body></pou></pous></types></project>",
            ]
        )
